"""Reproducible experiments: the papers' and our own."""

"""Seeded generators of topologies, as the data of a topology file."""

"""Runs one topology under many iBGP designs, and judges what the routers do."""

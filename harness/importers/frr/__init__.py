"""From FRR configurations to a topology file."""

"""The network under study, and the topology file that describes it."""

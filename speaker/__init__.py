"""A BGP speaker: route reflector, address-based route reflector (ARR) and route feeder."""

__version__ = "0.1.0"

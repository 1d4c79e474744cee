"""A BGP speaker: route reflector, address-based route reflector (ARR), RCP, route server or feeder."""

__version__ = "0.1.0"

"""A BGP speaker: route reflector, address-based route reflector (ARR) and route feeder."""

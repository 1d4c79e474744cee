"""The `sim` backend: a Plan in, Observations out, with no routers."""

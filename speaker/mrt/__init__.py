"""MRT routing data (RFC 6396, RFC 8050)."""

"""The BGP wire format. Bytes in, values out, and back: no I/O and no clock."""

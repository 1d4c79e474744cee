"""Communities (RFC 1997) as text, and the extended community by which an ARR marks its routes."""

from speaker.wire.attributes import items

# "Address-based Route Reflection", section 2.3.2, names no code point. Type 0xC0 is non-transitive and reserved for
# experiments (RFC 7153); the value spells ABRR.
REFLECTED_ONCE = b"\xc0\x00ABRR\x00\x01"

_WELL_KNOWN = {"no-export": 0xFFFFFF01, "no-advertise": 0xFFFFFF02, "local-AS": 0xFFFFFF03}
_NAMES = {number.to_bytes(4): name for name, number in _WELL_KNOWN.items()}

NO_ADVERTISE = _WELL_KNOWN["no-advertise"].to_bytes(4)


def from_text(text: str) -> bytes:
    if text in _WELL_KNOWN:
        return _WELL_KNOWN[text].to_bytes(4)
    halves = text.split(":")
    if len(halves) != 2 or not all(half.isdecimal() and int(half) <= 0xFFFF for half in halves):
        raise ValueError(
            f"{text!r} is not a community; write two numbers up to 65535, as in 65000:10, "
            f"or one of {', '.join(_WELL_KNOWN)}"
        )
    return b"".join(int(half).to_bytes(2) for half in halves)


def to_text(value: bytes) -> list[str]:
    return [_NAMES.get(item) or f"{int.from_bytes(item[:2])}:{int.from_bytes(item[2:])}" for item in items(value, 4)]

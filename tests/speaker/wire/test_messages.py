import pytest

from speaker.wire.errors import ProtocolError
from speaker.wire.messages import Framer, Negotiated, Open
from speaker.wire.prefixes import Family
from tests.support.bgp import KEEPALIVE, message, open_message

BOTH = frozenset(Family)


@pytest.mark.parametrize("step", [1, 7, 10_000])
def test_framing_does_not_depend_on_how_bytes_arrive(step):
    data = open_message("10.0.0.1") + KEEPALIVE + message(2, bytes(4)) + KEEPALIVE[:18]
    framer = Framer()
    kinds = [kind for at in range(0, len(data), step) for kind, _ in framer.feed(data[at : at + step])]
    assert kinds == [1, 4, 2]


@pytest.mark.parametrize(
    ("data", "code", "detail"),
    [
        (b"\x00" + KEEPALIVE[1:], (1, 1), b""),
        (message(4, b"x"), (1, 2), b"\x00\x14"),
        (message(2, b"abc"), (1, 2), b"\x00\x16"),
        (b"\xff" * 16 + b"\x10\x01\x02", (1, 2), b"\x10\x01"),
        (message(9), (1, 3), b"\x09"),
    ],
)
def test_header_errors_of_rfc_4271_section_6_1(data, code, detail):
    with pytest.raises(ProtocolError) as caught:
        list(Framer().feed(data))
    assert (caught.value.cause.value, caught.value.data) == (code, detail)


def test_open_with_a_four_byte_as():
    wire = open_message("10.0.0.1", asn=4_200_000_000, add_path=(2,))
    only_v6 = frozenset({Family.IPV6})
    decoded = Open(4_200_000_000, 90, b"\x0a\0\0\x01", BOTH, True, True, only_v6, only_v6)
    assert Open.decode(wire[19:]) == decoded
    assert decoded.encode() == wire


def test_open_without_capabilities_means_ipv4_with_two_byte_asns():
    decoded = Open.decode(bytes.fromhex("04 fde8 005a 0a000001 00"))
    assert (decoded.asn, decoded.families, decoded.four_byte) == (65000, {Family.IPV4}, False)


def test_open_with_extended_parameter_length_and_an_unknown_capability():
    body = bytes.fromhex("04 fde8 005a 0a000001 ff ff 000c 02 0009 c801aa 010400020001")
    assert Open.decode(body).families == {Family.IPV6}


def test_add_paths_is_agreed_per_family_and_direction():
    ours = Open(1, 90, b"aaaa", BOTH, add_path_send=BOTH, add_path_receive=BOTH)
    theirs = Open(
        1, 30, b"bbbb", BOTH, add_path_send=frozenset({Family.IPV6}), add_path_receive=frozenset({Family.IPV4})
    )
    assert Negotiated.between(ours, theirs) == Negotiated(30, BOTH, True, {Family.IPV4}, {Family.IPV6})

"""Shortens the timers that only decide when a network settles, and not how."""

import re
from collections.abc import Iterator

from harness.lab.rendering.configured.script import Script, affirmed, line, spelled
from harness.model.schema import Timers
from harness.model.settings.router import Command

RIP_TIMEOUT_S = 20
RIP_MISSED_S = 7  # without an update

_FIRST = {
    # Each route carries its own next hops, so that every change shows as a netlink route message.
    "zebra": ("no zebra nexthop kernel enable", "zebra route-map delay-timer 1"),
    "bgpd": ("bgp route-map delay-timer 1",),
}
_DROPPED = re.compile(
    r"(no )?(zebra nexthop kernel enable|(zebra|bgp) route-map delay-timer|coalesce-time|(bgp )?update-delay"
    r"|bgp max-med on-startup|bgp dampening|max-metric router-lsa on-startup|set-overload-bit on-startup"
    r"|neighbor \S+ timers (connect|delayopen)|bgp conditional-advertisement timer|timers (throttle|lsa|basic)"
    r"|bgp graceful-restart (restart|stalepath|select-defer)-time|bgp long-lived-graceful-restart"
    r"|lsp-(gen-interval|refresh-interval|timers)|max-lsp-lifetime"
    r"|spf-interval|spf-delay-ietf|isis (hello-(interval|multiplier)|[cp]snp-interval)"
    r"|(ip ospf|ipv6 ospf6) retransmit-interval|ipv6 nd ra-interval)\b"
)
_SPF = ("timers throttle spf 0 10 100", "timers lsa min-arrival 0")
_ISIS_SPF = "spf-delay-ietf init-delay 0 short-delay 10 long-delay 100 holddown 1000 time-to-learn 500"
_RESTART = tuple(f"bgp graceful-restart {each}-time 2" for each in ("restart", "stalepath", "select-defer"))
_HOLD = re.compile(r"(timers bgp|neighbor \S+ timers) \d+ (\d+)")
_MRAI = re.compile(r"(neighbor \S+ advertisement-interval) \d+")

# What the daemons will do although no timer of theirs shows it, and within how many seconds.
_UNANNOUNCED = {
    r"router rip(ng)?\b": RIP_MISSED_S,  # an update that was missed comes again
    r"router (isis|openfabric)\b": 2.5,
    r"area \S+ virtual-link\b": 11,  # its hello
    r"neighbor \S+ advertise-map\b": 6,
    r"router (eigrp|babel)\b": 6,
}


def shortened(timers: Timers) -> Timers:
    """Of configurations. A topology file's timers are meant for the lab, and stay."""
    hold_s = min(timers.hold_time_s, Timers().hold_time_s)
    return timers.model_copy(update={"mrai_s": 0, "hold_time_s": hold_s})


def first_lines(daemons: list[str]) -> list[Command]:
    return [line(text) for daemon in daemons for text in _FIRST.get(daemon, ())]


def hurried(script: Script, timers: Timers, keeps_hold: bool) -> Iterator[Command]:
    """`keeps_hold` is for networks in which some router insists on a least hold time.

    Keepalives go out each second, which lets the probes tell a session that is dying.
    """
    following = _following(script, timers, 180 if keeps_hold else timers.hold_time_s)
    for command in script:
        text = spelled(command)
        if _DROPPED.match(text):
            continue
        if (hold := _HOLD.fullmatch(text)) and int(hold[2]) > 2:
            seconds = int(hold[2]) if keeps_hold else min(int(hold[2]), timers.hold_time_s)
            command = line(f"{hold[1]} 1 {seconds}", command.block, command.at)
        elif mrai := _MRAI.fullmatch(text):
            command = line(f"{mrai[1]} {timers.mrai_s}", command.block, command.at)
        yield command
        for pattern, lines in following.items():
            if match := re.fullmatch(pattern, text):
                yield from (line(match.expand(each), command.block or (text,)) for each in lines)


def _following(script: Script, timers: Timers, hold_s: int) -> dict[str, tuple[str, ...]]:
    """The lines that come right after another, before the daemon has started any timer."""
    texts = [*map(spelled, script)]
    bgp = (f"timers bgp 1 {hold_s}", "coalesce-time 0", "bgp log-neighbor-changes", *_RESTART)
    if any(" advertise-map " in text for text in texts):
        bgp += ("bgp conditional-advertisement timer 5",)
    hello = ("isis hello-interval 1", f"isis hello-multiplier {min(100, timers.ospf_hello_s * timers.hellos_missed)}")
    return {
        r"router bgp \S+( as-notation \S+)?": bgp,
        r"neighbor (\S+) (?:remote-as \S+|interface .*(?:remote-as|peer-group) \S+|peer-group \S+)": (
            r"neighbor \1 timers connect 1",
        ),
        r"router ospf( \d+)?": (*_SPF, "timers throttle lsa all 0"),
        r"router ospf6": _SPF,
        # isisd takes a run of lines at once, and `net` first, which would start a timer of 30 s. `exit` ends the run.
        r"router isis \S+": ("lsp-gen-interval 1", _ISIS_SPF, "exit", r"\g<0>"),
        r"ip(v6)? router isis \S+": (*hello, "isis csnp-interval 1", "isis psnp-interval 1"),
        r"router rip(ng)?": (f"timers basic 5 {RIP_TIMEOUT_S} 5",),
    }


def listening_last(script: Script) -> Iterator[Command]:
    """bgpd accepts a neighbour from a listen range while it still reads the group's other lines, and may then never
    send it routes. Neighbours that connect each second would often meet that. A range that FRR rejects stays in place.
    """
    with_asn, later = set[str](), list[Command]()
    for command in script:
        words = affirmed(command)
        if words[:3:2] == ("neighbor", "remote-as"):
            with_asn.add(words[1])
        if words[:3] == ("bgp", "listen", "range") and words[-1] in with_asn and len(command.block) == 1:
            later += [line(command.block[0]), command, line("exit", command.block)]
        else:
            yield command
    yield from later


def advertisement_lines(script: Script) -> Iterator[Command]:
    """An unnumbered neighbour is found by its router advertisements."""
    for name in dict.fromkeys(c.words[1] for c in script if c.words[:3:2] == ("neighbor", "interface")):
        yield line(f"interface {name}")
        yield line("ipv6 nd ra-interval 1", [f"interface {name}"])


def unannounced_s(script: Script) -> float:
    texts = {spelled(command) for command in script}
    return max((s for pattern, s in _UNANNOUNCED.items() if any(re.match(pattern, t) for t in texts)), default=0)

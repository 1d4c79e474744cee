"""What is still to come in a lab where adjacencies and sessions may stay down for good.

The daemons' own timers tell what they are about to do. What is down and might yet come up only makes the wait longer.
"""

from collections.abc import Iterator
from ipaddress import IPv4Address, ip_network

from harness.lab.probes.frr import RouterStatus
from harness.lab.probes.readiness import Status, Wait
from harness.lab.rendering.configured.layout import ConfiguredLayout
from harness.lab.rendering.configured.timers import RIP_TIMEOUT_S

# Until these have run, not all links are in use, and what goes round in circles may yet come to rest.
_STARTING = {
    "bgp_config_finish": "BGP to start",
    "ospf_wait_timer": "OSPF's election",
    "wait_timer": "OSPFv3's election",
    "isis_run_dr": "IS-IS's election",
}
_DUE = frozenset(
    {
        *("zebra_route_map_update_timer", "bgp_route_map_update_timer", "bgp_announce_route_timer_expired"),
        "subgroup_coalesce_timer",
        *("bgp_graceful_restart_timer_expire", "bgp_graceful_stale_timer_expire", "bgp_graceful_deferral_timer_expire"),
        *("ospf_spf_calculate_schedule_worker", "ospf_ase_calculate_timer", "ospf_abr_task_timer"),
        *("ospf_distribute_list_update_timer", "ospf_asbr_external_aggr_process", "ospf_asbr_nssa_redist_update_timer"),
        *("ospf6_spf_calculation_thread", "ospf6_ase_calculate_timer", "ospf6_abr_task_timer"),
        *("ospf6_asbr_routemap_update_timer", "ospf6_asbr_summary_process"),
        *("isis_run_spf_cb", "lsp_refresh", "lsp_l1_refresh_pseudo", "lsp_l2_refresh_pseudo"),
        *("rip_interface_wakeup", "rip_triggered_interval", "ripng_interface_wakeup", "ripng_triggered_interval"),
    }
)
_DEFAULTS = {"update_group_refresh_default_originate_route_map"}  # set at any change, whether there is work or not
_TICK = Wait(1.2)  # a hello, a keepalive and an attempt to connect each come once a second
_RETRIES_S, _RETRY_ROUNDS = 4, 7  # bgpd doubles its pause after a session that failed to open
_OPENING_S = 35  # TCP may take this long to notice that its packets get through at last
_OURS_S = 15  # for what a design needs, and our own programs do


def obstacles(status: Status) -> list[str]:
    timers = ((name, timer) for name, router in status.routers.items() if router for timer in router.timers)
    return [f"{_STARTING[timer]} on {name}" for name, timer in timers if timer in _STARTING]


def longest_wait(layout: ConfiguredLayout, status: Status) -> Wait:
    routers = {name: router for name, router in status.routers.items() if router}
    waits = [_TICK, Wait(layout.unannounced_s), *_routers(routers), *_speakers(layout, routers, status)]
    longest = max(waits)
    if opening := next(_opening(routers), None):
        longest = longest._replace(reason=opening, after_change_s=_OPENING_S)
    for name, router in routers.items():
        if due := router.timers & (_DUE | _DEFAULTS if name in layout.with_conditional_defaults else _DUE):
            return longest._replace(reason=f"{name} to run {min(due)}", due=True)
    return longest


def _opening(routers: dict[str, RouterStatus]) -> Iterator[str]:
    """A session that is refused is in these states only for an instant."""
    for name, router in routers.items():
        for neighbour, state in router.states.items():
            if state in ("OpenSent", "OpenConfirm"):
                yield f"{name}'s session with {neighbour} to open"


def _routers(routers: dict[str, RouterStatus]) -> Iterator[Wait]:
    for name, router in routers.items():
        if any(igp.busy for igp in router.igps):
            yield Wait(_RETRIES_S, f"{name}'s adjacencies", _RETRY_ROUNDS)
        if router.timers & {"rip_timeout", "ripng_timeout"}:  # one that a policy now holds back is never withdrawn
            yield Wait(RIP_TIMEOUT_S, f"a RIP route on {name} to time out")
        for neighbour, state in router.states.items():
            if state not in ("Established", "Idle (Admin)", "Idle (PfxCt)"):
                yield Wait(_RETRIES_S, f"{name}'s session with {neighbour}", _RETRY_ROUNDS)


def _speakers(layout: ConfiguredLayout, routers: dict[str, RouterStatus], status: Status) -> Iterator[Wait]:
    sessions = status.sessions()
    by_address = {str(layout.speakers[each.name].address): each for each in layout.plan.speakers}
    for address, speaker in by_address.items():
        if not (reply := status.speakers.get(speaker.name)):
            continue
        node = layout.speakers[speaker.name]
        if node.igp and status.viewing(speaker.name) < sum(each.peer in routers for each in node.interfaces):
            yield Wait(_OURS_S, f"the IGP on {speaker.name}", _RETRY_ROUNDS)
        if reply.get("waiting_for"):
            yield Wait(_RETRIES_S, f"{speaker.name} to hear from {reply['waiting_for'][0]}", _RETRY_ROUNDS)
        for other, up in sessions[speaker.name].items():
            if not up and other in by_address:
                yield Wait(_RETRIES_S, f"{speaker.name}'s session with {other}", _RETRY_ROUNDS)
            elif up and other in by_address and not _reaches(routers.get(speaker.attach), other):
                yield Wait(layout.timers.hold_time_s, f"{speaker.name}'s session with {other} to time out")
        for name, router in routers.items() if speaker.server_id is not None else ():
            if layout.routers[name].agent and (address in router.states) != (f"{address}/32" in router.igp_costs):
                yield Wait(_OURS_S, f"{name}'s agent to follow {speaker.name}", _RETRY_ROUNDS)
    for name, reply in status.speakers.items():
        if reply and reply.get("replaying"):
            yield Wait(float("inf"), f"{name} to play {reply['replaying']:,} more updates")


def _reaches(router: RouterStatus | None, address: str) -> bool:
    """By its IGP, if it has one."""
    prefixes = [ip_network(prefix) for prefix in router.igp_costs] if router else []
    return router is not None and (not prefixes or any(IPv4Address(address) in prefix for prefix in prefixes))

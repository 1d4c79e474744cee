"""The nodes of one run. Each remembers the path that it uses, as the oldest route can decide."""

from collections.abc import Callable, Collection, Hashable, Iterator
from ipaddress import ip_interface

from harness.model.prefixes import Prefix
from harness.model.settings.bgp import Aggregate
from harness.model.settings.route import Route
from harness.sim.bgp.kinds import Kind
from harness.sim.bgp.paths import Advert, Adverts, Interned, Path, Paths, Refusal, Sort
from harness.sim.bgp.sending import Outlet
from harness.sim.bgp.stage import Audience, Post

NEVER_INSTALLED = 255


class Router:
    """`used` has the best path first. `shadow` is another protocol's route, if that is the one in use."""

    tailors = False
    post: Post
    used: Paths = ()
    valid: Paths = ()
    held: Paths = ()  # all that it has, in their order of arrival
    shadow: Path | None = None
    order: Paths = ()  # these count as having come first
    aggregates: Collection[Aggregate] = ()  # that may suppress the prefix

    def __init__(self, kind: Kind, made: Interned) -> None:
        self.kind, self._made = kind, made

    def take(self, post: Post, lifted: Collection[tuple[str, Prefix]]) -> None:
        """`lifted` are the aggregates, by router, that suppress nothing for now."""
        self.post, around = post, self.kind.aggregates
        if around:
            own = post.bgp.families[self.kind.version].aggregates
            self.aggregates = [a for a in own if a.prefix in around and (post.node.name, a.prefix) not in lifted]

    def usable(self, paths: Adverts) -> Paths:
        return tuple([path for advert in paths if isinstance(path := self.receive(advert), Path)])

    def receive(self, advert: Advert) -> Path | Refusal:
        post = self.post
        if advert.clusters:  # RFC 4456 section 8
            if advert.originator == post.router_id:
                return Refusal("originator")
            if not post.clusters.isdisjoint(advert.clusters):
                return Refusal("cluster-id")
        inlet = post.inlets.get(advert.sender)
        found = inlet.receive(advert, self.kind, self._made) if inlet else Refusal("session-down")
        # A link-local next hop does not save a route whose other one is the router's own.
        named = (
            advert.link_local and isinstance(found, Path) and found.via and found.via.interface and found.route.next_hop
        )
        if named and any(each.ip == named for each in post.node.addresses):
            return Refusal("next-hop-own", detail=str(named))
        return found

    def select(self, paths: Paths) -> Paths:
        costs, chooser = self.post.costs, self.post.chooser
        if order := self.order:
            paths = tuple(sorted(paths, key=lambda path: order.index(path) if path in order else len(order)))
        self.held, before = paths, self.used[0] if self.used else None
        valid = tuple([path for path in paths if path.advert and costs[path.via] is not None])
        if self.kind.host:
            valid = tuple([path for path in valid if not self.leads_to_itself(path)])
        if before and before.advert and before not in valid:  # a changed route is as old as the one that it replaces
            sender = before.advert.sender
            before = next((path for path in valid if path.advert and path.advert.sender is sender), None)
        own = tuple([path for path in paths if path.making]) if len(valid) < len(paths) else ()
        if own:
            valid = self._with_own(own, valid, before)
        self.valid = valid
        self.used = valid if len(valid) < 2 else chooser.in_use(self.best(valid, before), valid, costs)
        self.shadow = next((path for path in own if self._overshadows(path)), None) if own else None
        rest = valid if self.post.sends_others else ()
        return (*self.used, *rest, self.shadow) if self.shadow else self.used + rest

    def best(self, valid: Paths, before: Path | None) -> Path:
        return self.post.chooser.best(valid, self.post.costs, before)

    def history(self) -> Hashable:
        """What its next choice depends on."""
        return self.used, self.held

    def leads_to_itself(self, path: Path) -> bool:
        """FRR takes no route whose prefix is its own next hop, unless it is from a client."""
        if path.via is None or path.via.interface or path.from_client or self.post.node.dialect != "frr":
            return False
        return path.via.address == ip_interface(self.kind.prefix).ip

    def _with_own(self, own: Paths, learned: Paths, before: Path | None) -> Paths:
        """An own route ends when BGP's takes the place of the one that it stands on, and so may never come back."""
        own = tuple([path for path in own if path.making not in ("default", "rival")])
        if self.order and self.order[0] in learned:
            own = tuple([path for path in own if not self._forestalls(self.order[0], path)])
        chooser, costs = self.post.chooser, self.post.costs
        if not (learned and any(path.backing for path in own)):
            return own + learned
        best = chooser.best(learned, costs, before)
        standing = tuple([path for path in own if not self._displaces(best, path)])
        is_late = (before and before.advert) or chooser.best(own + learned, costs, before).advert
        return (standing if is_late else own) + learned

    def _displaces(self, learned: Path, own: Path) -> bool:
        return own.backing is not None and learned.distance < own.backing and self.post.bgp.installs

    def _forestalls(self, learned: Path, own: Path) -> bool:
        """FRR 8.4 takes a neighbour's equal route for the aggregate that it was about to make."""
        if own.making != "aggregate" or self.post.node.dialect != "frr" or self.post.bgp.decision.sorts_paths:
            return False
        ours, theirs = own.route, learned.route
        return (ours.path, ours.origin) == (theirs.path, theirs.origin) and theirs.communities <= ours.communities

    def _overshadows(self, rival: Path) -> bool:
        if rival.making != "rival" or not self.used:
            return rival.making == "rival"
        best = self.used[0]
        return best.making in ("", "aggregate") and rival.distance <= best.distance < NEVER_INSTALLED

    def export(self, audience: Audience, selected: Paths, own: Paths) -> Adverts:
        if not self.held:
            return ()
        sent = [each for outlet in audience.outlets for each in self.sends(outlet) if isinstance(each, Advert)]
        return tuple(dict.fromkeys(sent) if len(sent) > 1 else sent)

    def sends(self, outlet: Outlet) -> list[Advert | Refusal]:
        if outlet.family.default_originate and self.kind.is_default(self.post.node.dialect == "frr"):
            name = outlet.end.neighbour.name
            return [self.send(outlet, path) for path in self.held if path.neighbour == name]
        bgp = self.post.bgp
        if self.shadow:
            sent = self.send(outlet, self.shadow) if bgp.exports_rib else Refusal("inactive")
            inactive = bgp.advertises_inactive or outlet.family.advertises_inactive
            if isinstance(sent, Advert) or not (inactive or bgp.advertises_external):
                return [sent]
        if not self.used:
            return []
        if outlet.several:
            return [self.send(outlet, path) for path in self._added(outlet.family.add_paths)]
        sent = self.send(outlet, self.used[0])
        if bgp.advertises_external and isinstance(sent, Refusal) and sent.kind == "not-reflected":
            external = tuple([path for path in self.valid if path.sort is Sort.EXTERNAL])
            return [self.send(outlet, self.post.chooser.best(external, self.post.costs)) if external else sent]
        return [sent]

    def send(self, outlet: Outlet, path: Path) -> Advert | Refusal:
        return outlet.send(path, self.kind, self._made, bool(self.aggregates and self.suppressor(path)))

    def suppressor(self, path: Path) -> Aggregate | None:
        # FRR shows a suppress map nothing but the prefix.
        route = Route() if self.post.node.dialect == "frr" else path.route
        for each in self.aggregates if path.making != "aggregate" else ():
            if each.summary_only or (each.suppress and self.kind.verdict(each.suppress, route).route):
                return each
        return None

    def _added(self, which: str | int | None) -> Paths:
        """RFC 7911 leaves open which paths to send."""
        chooser, costs, chosen = self.post.chooser, self.post.costs, [self.used[0]]
        if which == "all":
            return self.valid
        if which == "per-as":
            chosen += chooser.group_winners(self.valid, costs, chosen[0])
        while isinstance(which, int) and len(chosen) < min(which, len(self.valid)):
            chosen.append(chooser.best(tuple([path for path in self.valid if path not in chosen]), costs))
        return tuple([path for path in self.valid if path in chosen])

    def other_histories(self) -> Iterator[tuple[Paths, Paths]]:
        """What else it would go on using, had its routes come in another order, each with such an order."""
        chooser, costs, valid = self.post.chooser, self.post.costs, self.valid
        if len(self.held) < 2 or not valid:
            return
        best = self.used[0]
        for path, order in chooser.other_histories(valid, best, costs):
            yield chooser.in_use(path, valid, costs), order
        learned = tuple([path for path in valid if path.advert])
        if first := next((path for path in learned if self._forestalls(path, best)), None):
            yield chooser.in_use(chooser.best(learned, costs), learned, costs), (first,)
        if learned and (racing := [path for path in self.held if path.backing]):
            rival = chooser.best(learned, costs, best)
            if best in racing and self._displaces(rival, best):
                yield chooser.in_use(rival, learned, costs), ()
            elif best.advert and not (own := chooser.best((*racing, *learned), costs, best)).advert:
                yield (own,), ()


class Feeder(Router):
    """It sends its routes as they are, and hears nothing."""

    def select(self, paths: Paths) -> Paths:
        self.used = self.held = paths
        return paths


class SpeakerNode(Router):
    _assigned: Callable[[Hashable], Paths] | None = None

    def select(self, paths: Paths) -> Paths:
        assert self.post.desk
        self.held = self.valid = tuple([path for path in paths if path.via])
        self.used, self._assigned = self.post.desk.choose(self.valid)
        return self.used

    def take(self, post: Post, lifted: Collection[tuple[str, Prefix]]) -> None:
        self.post = post
        self.select(self.held)  # the views are new

    def export(self, audience: Audience, selected: Paths, own: Paths) -> Adverts:
        paths = self._assigned(audience.view) if self._assigned else ()
        sent = [self.send(each, path) for each in audience.outlets for path in (paths if each.several else paths[:1])]
        return tuple([each for each in sent if isinstance(each, Advert)])

    def other_histories(self) -> Iterator[tuple[Paths, Paths]]:
        return iter(())


NODES: dict[str, type[Router]] = {"router": Router, "host": Router, "feeder": Feeder, "speaker": SpeakerNode}
"""By role."""

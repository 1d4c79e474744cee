"""Route reflection (RFC 4456), with FRR as the reflectors."""

from harness.designs.full_mesh import mesh
from harness.designs.placement import reflector_tree
from harness.model.network import Network
from harness.plan import Plan, Session
from speaker.schema import Section


class Options(Section):
    pass


def plan(network: Network, options: Options) -> Plan:
    tree = reflector_tree(network)
    sessions = tuple(
        Session(reflector, client, client=True) for reflector, clients in tree.items() for client in clients
    )
    clients = {session.b for session in sessions}
    return Plan(network, "rr", sessions + mesh(name for name in network.routers if name not in clients))

# The keys of topology format 1 that topology.yaml cannot have beside its own. This file never changes.
asn: 65000
igp: isis
ipv6: true
routers: [a, b, c]
links: [[a, b], [b, c], [a, c]]
peerings:
  - {name: x, router: a, asn: 64501, routes: ["2001:db8::/32"]}
  - {name: y, router: c, asn: 64501, routes: ["2001:db8::/32"], local_pref: 90}
designs:
  as-configured:
    routers:
      a: {peers: [b]}
      b: {clients: [a, c], cluster_id: 1.1.1.1}
      c: {peers: [b]}
events:
  - peering_down: x
  - link_silent: [a, c]
  - replay: {mrt: trace.mrt, speed: 2, peering: y, mrt_peer: 192.0.2.1, peerings: {x: 192.0.2.1}}

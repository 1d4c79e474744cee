# Every key of topology format 1. This file never changes: later versions must go on reading it.
format: 1
name: format-1
asn: 65000
routers:
  a: {pop: west, area: 0, loopback: 10.255.0.1}
  b: {pop: west}
  c: {pop: east}
  d: {pop: east, area: 0.0.0.1}
links:
  - [a, b, 2]
  - [a, c]
  - {ends: [b, c], cost: 3, reverse_cost: 4, area: 0, delay_ms: 1.5}
  - [c, d, 1]
peerings:
  - name: listed
    router: a
    asn: 64501
    local_pref: 90
    routes:
      - 20.0.0.0/8
      - {prefix: 21.0.0.0/8, as_path: [64501, 1.10], med: 5, origin: egp, local_pref: 110, communities: ["65000:10"]}
  - {name: generated, router: d, asn: 64502, synthetic: {prefixes: 8, seed: 1, origins: 2, share: 1, meds: 2, med_seed: 3}}
  - {name: recorded, router: b, asn: 64503, mrt: routes.mrt, mrt_peer: 192.0.2.1}
  - {name: provider, router: c, asn: 64504}
internet:
  customers: {64504: [65000]}
  peers: [[64504, 64505]]
  origins: {64505: [23.0.0.0/8]}
originate: {b: [198.18.0.0/24]}
reflectors: {a: [b], c: [d]}
designs:
  rr: {mesh_clients: true, cluster_ids: shared}
  best-external: {mesh_clients: false}
  confederation: {members: {65101: [a, b], 65102: [c, d]}}
  add-all: {max_paths: 4, placement: off-path, attach: {a: b}}
  add-n: {n: 3}
  abrr: {partitions: 3, split: balanced, redundancy: 2, attach: [a, c]}
  rcp: {replicas: 2, attach: [a], groups: pop, react: reachability, incomplete: continue}
  route-servers: {servers: 2, ids: [10, 200], attach: [c], groups: [[a, b]]}
forwarding: tunnel
events:
  - peering_down: listed
  - peering_up: listed
  - link_down: [a, b]
  - link_up: [a, b]
  - link_cost: [a, b, 9]
  - announce: {peering: listed, prefix: 22.0.0.0/8, med: 1}
  - announce: {peering: listed, routes: [24.0.0.0/8]}
  - withdraw: {peering: listed, prefix: 22.0.0.0/8}
  - withdraw: {peering: listed, prefixes: [24.0.0.0/8]}
  - speaker_down: arr1a
  - router_down: d
timers: {mrai_s: 0, hold_time_s: 9, ospf_hello_s: 1, ospf_dead_s: 10}

# Four routers in a line, with an exit at either end. Each client's reflector is at the far end,
# so under `rr` r1 and r2 aim past each other and pass packets back and forth.
name: forwarding-loop
asn: 65000
routers: [rr1, r2, r1, rr2]
links:
  - [rr1, r2, 1]
  - [r2, r1, 1]
  - [r1, rr2, 1]
reflectors:
  rr1: [r1]
  rr2: [r2]
peerings:
  - {name: west, router: rr1, asn: 64501, routes: [{prefix: 198.18.0.0/24}]}
  - {name: east, router: rr2, asn: 64501, routes: [{prefix: 198.18.0.0/24}]}

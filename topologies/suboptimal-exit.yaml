# The reflector is near r1 and passes on only that exit, so under `rr` r3 crosses the whole network
# although r2 is next door. After figure 5 of "Towards a Systematic Understanding of Route Reflection".
name: suboptimal-exit
asn: 65000
routers: [rr, r1, r2, r3]
links:
  - [rr, r1, 1]
  - [rr, r2, 10]
  - [rr, r3, 10]
  - [r2, r3, 1]
reflectors:
  rr: [r1, r2, r3]
peerings:
  - {name: r4, router: r1, asn: 64502, routes: [198.18.0.0/24]}
  - {name: r5, router: r2, asn: 64502, routes: [198.18.0.0/24]}

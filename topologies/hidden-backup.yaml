# A preferred exit and a backup with a lower local preference. The backup's own router prefers the
# first, and so keeps quiet: under `rr` and even `full-mesh`, no other router knows a second way out.
name: hidden-backup
asn: 65000
routers: [rr1, rr2, r1, r2, r3]
links:
  - [rr1, rr2, 1]
  - [rr1, r1, 1]
  - [rr1, r2, 2]
  - [rr2, r2, 1]
  - [rr2, r3, 1]
reflectors:
  rr1: [r1, r2, r3]
  rr2: [r1, r2, r3]
peerings:
  - {name: primary, router: r1, asn: 64501, routes: [198.18.0.0/24]}
  - {name: backup, router: r3, asn: 64502, local_pref: 80, routes: [198.18.0.0/24]}

# Reflectors for PoPs, regions and continents. Each level passes on one path, so under `rr` the east
# learns one of the west's two exits, seven iBGP hops away, and misses the one that its own link leads to.
name: three-level-hierarchy
asn: 65000
routers: [west, west-region, west-pop1, west-pop2, w1, w2, east, east-region, east-pop, e1]
links:
  - [west, east, 50]
  - [west, west-region, 5]
  - [west-region, west-pop1, 2]
  - [west-region, west-pop2, 3]
  - [west-pop1, w1, 1]
  - [west-pop2, w2, 1]
  - [east, east-region, 5]
  - [east-region, east-pop, 2]
  - [east-pop, e1, 1]
  - [east-pop, west-pop2, 60]
reflectors:
  west: [west-region]
  west-region: [west-pop1, west-pop2]
  west-pop1: [w1]
  west-pop2: [w2]
  east: [east-region]
  east-region: [east-pop]
  east-pop: [e1]
peerings:
  - {name: x1, router: w1, asn: 64501, routes: [198.18.0.0/24]}
  - {name: x2, router: w2, asn: 64501, routes: [198.18.0.0/24]}

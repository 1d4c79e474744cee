# A customer with two links into one PoP. Under `rr` both reflectors there pick the same link, so the
# other PoP has no backup when it fails. After figure 2 of "BGP Add-Paths: The Scaling/Performance Tradeoffs".
name: dual-connected-stub
asn: 65000
routers:
  a-rr1: {pop: a}
  a-rr2: {pop: a}
  a1: {pop: a}
  a2: {pop: a}
  b-rr: {pop: b}
  b1: {pop: b}
links:
  - [a-rr1, a1, 1]
  - [a-rr1, a2, 2]
  - [a-rr2, a1, 1]
  - [a-rr2, a2, 2]
  - [a-rr1, b-rr, 10]
  - [a-rr2, b-rr, 10]
  - [b-rr, b1, 1]
reflectors:
  a-rr1: [a1, a2]
  a-rr2: [a1, a2]
  b-rr: [b1]
peerings:
  - {name: stub1, router: a1, asn: 64501, routes: [198.18.0.0/24]}
  - {name: stub2, router: a2, asn: 64501, routes: [198.18.0.0/24]}
events:
  - peering_down: stub1

# The forwarding loop again, for an IPv4 and an IPv6 prefix. Under `rr` both loop.
name: dual-stack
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
  - {name: west, router: rr1, asn: 64501, routes: [198.18.0.0/24, "2001:db8::/32"]}
  - {name: east, router: rr2, asn: 64501, routes: [198.18.0.0/24, "2001:db8::/32"]}

# Every key of speaker format 1, one configuration per role. This file never changes.
reflector:
  format: 1
  asn: 65000
  router_id: 10.9.0.1
  listen: [10.9.0.1, "fd00::1"]
  port: 1179
  role: reflector
  mode: add-n
  n: 3
  max_paths: 2
  modes: [{mode: add-n, n: 4, max_paths: 4, peers: [10.9.1.1], families: [ipv4], prefixes: [20.0.0.0/8]}]
  igp: {ospf: [eth1], viewpoint: 10.9.1.1, ipv6_next_hops: "::ffff:0:0/96"}
  clients: [10.9.1.1, 10.9.2.0/24]
  peers: [{address: 10.9.0.2, asn: 65000, port: 1179, passive: true, password: x, ttl_security: 1, max_prefixes: 9}]
  mrai_s: 5
  send_hold_time_s: 100
  max_prefixes: 1000
  max_prefixes_wait_s: 10
  extended_messages: false
  graceful_restart: {restart_time_s: 60, stale_time_s: 100, deferral_time_s: 10}
  metrics: {listen: 127.0.0.1, port: 9179}
  log: {level: warning, format: json}
  cluster_id: 1.1.1.1
  families: [ipv4, ipv6]
  add_paths: [ipv4]
  passive: false
  hold_time_s: 30
  connect_retry_s: 2
  control_socket: speaker.sock
arr: {asn: 65000, router_id: 10.9.0.1, listen: 10.9.0.1, role: arr, clients: [10.9.1.1], partitions: [0.0.0.0/1], direct_only: true}
rcp:
  asn: 65000
  router_id: 10.9.0.1
  listen: 10.9.0.1
  role: rcp
  clients: [10.9.1.1, 10.9.1.2]
  igp: {ospf: eth1, costs: {10.9.1.1: {10.9.1.2: 5}}, react: reachability}
  forwarding: tunnel
  groups: [[10.9.1.1, 10.9.1.2]]
  borders: [10.9.1.2]
  incomplete: continue
  pins: [{prefix: 20.0.0.0/8, routers: [10.9.1.1], exit: 10.9.1.2}]
  drain: [10.9.1.2]
route-server: {asn: 65000, router_id: 10.9.0.1, listen: 10.9.0.1, role: route-server, clients: 10.9.1.0/24, igp: {ospf: eth1}, server_id: 127, groups: area}
feeder:
  asn: 64501
  router_id: 10.9.0.1
  listen: 10.9.0.1
  role: feeder
  peers: [{address: 10.9.1.1, asn: 65000}]
  routes: [20.0.0.0/8]
  mrt: routes.mrt
  mrt_peer: 192.0.2.1
  next_hops: [192.0.2.1]

"""The commands of lists and route maps. See table.py for the form."""

COMMANDS = """
# config:
ip prefix-list NAME = [seq U32] <permit|deny> <any|NET4 [{ge (0-32)|le (0-32)}]>
ipv6 prefix-list NAME = [seq U32] <permit|deny> <any|NET6 [{ge (0-128)|le (0-128)}]>
no <ip|ipv6> prefix-list NAME seq U32
<ip|ipv6> prefix-list NAME description = ANY...
^+ <ip|ipv6> prefix-list sequence-number
access-list NAME = [seq U32] <permit|deny> <any|NET4 [exact-match]|host IP4|IP4 [IP4]>
access-list NAME = [seq U32] <permit|deny> ip <any|host IP4|IP4 IP4> <any|host IP4|IP4 IP4>
ipv6 access-list NAME = [seq U32] <permit|deny> <any|NET6 [exact-match]>
. access-list NAME remark = ANY...
. ipv6 access-list NAME remark = ANY...
. mac access-list ...
route-map NAME = <permit|deny> (1-65535) -> route-map
. route-map NAME optimization

# config: bgpd
bgp as-path access-list WORD = [seq U32] <permit|deny> ANY...
bgp <community-list|large-community-list|extcommunity-list> (1-500) = [seq U32] <permit|deny> ANY...
bgp <community-list|large-community-list|extcommunity-list> <standard|expanded> WORD = [seq U32] <permit|deny> ANY...
+ ip as-path access-list WORD = <permit|deny> ANY...
+ ip <community-list|large-community-list|extcommunity-list> (1-500) = <permit|deny> ANY...
+ ip <community-list|large-community-list|extcommunity-list> <standard|expanded> WORD = <permit|deny> ANY...
bgp community alias = WORD WORD

# route-map:
. description ...
call = NAME
on-match = <next|goto (1-65535)>
continue = (1-65535)
no on-match goto
no set as-path prepend last-as
match <ip|ipv6> <address|next-hop|route-source> prefix-list = NAME
match <ip|ipv6> <address|next-hop> prefix-len = (0-128)
match <ip|ipv6> next-hop address = <IP4|IP6>
? match <ip|ipv6> next-hop type = blackhole
match <ip|ipv6> <address|next-hop|route-source> = NAME
match interface = WORD
match <metric|local-preference> = U32
match tag = (1-4294967295)
+ match tag = <untagged|0>
match as-path = WORD
match <community|large-community> = WORD [exact-match]
+ match <community|large-community> = WORD any
match extcommunity = WORD
match origin = <egp|igp|incomplete>
match peer = <local|PEER>
match source-protocol = <SOURCE4|ripng|ospf6>
? match <alias|evpn|mac|probability|rpki|rpki-extcommunity|source-instance|source-vrf> = ...
?+ match <community-limit|extcommunity-limit|src-peer|as-path-count|vpn> = ...
set <metric|local-preference> = WORD
set weight = U32
set tag = (1-4294967295)
+ set tag = <untagged|0>
set distance = (0-255)
set origin = <egp|igp|incomplete>
set metric-type = <type-1|type-2>
set as-path prepend = <last-as (1-10)|ASN...>
set as-path exclude = ASN...
+ set as-path exclude = all
?+ set as-path exclude as-path-access-list = WORD
? set as-path replace = ...
set <community|large-community> = ANY...
set <comm-list|large-comm-list> = WORD delete
+ set <comm-list|large-comm-list|extended-comm-list> = WORD [delete]
set extcommunity <rt|soo> = ANY...
set extcommunity none
. set extcommunity bandwidth ...
?+ set extcommunity <nt|color> = ...
set ip next-hop = <IP4|peer-address|unchanged>
set ipv6 next-hop global = IP6
set ipv6 next-hop peer-address
set ipv6 next-hop prefer-global
? set ipv6 next-hop local = IP6
. set <aggregator|atomic-aggregate|src|label-index|evpn|l3vpn> ...
. set <ipv4|ipv6> vpn next-hop ...
.+ set vpnv4 next-hop ...
? set <originator-id|table|sr-te|forwarding-address> = ...
?+ set <aigp-metric|min-metric|max-metric> = ...
"""

# Frozen: every later sosbed must read this file as it stands.
version: 1
name: my-pcscf
command: [./start, --cell, 00101, "$HOME; *"]
transports: [udp]
ipv6: true
unsupported: [pcscf.gruu]
policy: [numbers, unserved_cells]
noise: [SUBSCRIBE]
t1: 50ms
quiet: 100ms
ready: 1m

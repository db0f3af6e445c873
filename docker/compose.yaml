# A standing lab for a softphone on this machine: make lab. See docs/lab.md.
# The addresses are fixed, so that a node that is restarted is found again.
services:
  pcscf:
    image: sosbed:lab
    command: >-
      node pcscf --listen 198.19.255.10:5060 --advertise 127.0.0.1:5060
      --scscf 198.19.255.11:5060 --ecscf 198.19.255.12:5060,198.19.255.13:5060
    networks: {ims: {ipv4_address: 198.19.255.10}}
    ports: ["127.0.0.1:5060:5060/udp", "127.0.0.1:5060:5060/tcp"]
  scscf:
    image: sosbed:lab
    command: node scscf --listen 198.19.255.11:5060 --peer pcscf=198.19.255.10:5060 --rtp 127.0.0.1:5202
    networks: {ims: {ipv4_address: 198.19.255.11}}
    ports: ["127.0.0.1:5202:5202/udp"]
  ecscf1:
    image: sosbed:lab
    command: node ecscf --listen 198.19.255.12:5060 --peer pcscf=198.19.255.10:5060,psap=198.19.255.14:5060
    networks: {ims: {ipv4_address: 198.19.255.12}}
  ecscf2:
    image: sosbed:lab
    command: node ecscf --listen 198.19.255.13:5060 --peer pcscf=198.19.255.10:5060,psap=198.19.255.14:5060
    networks: {ims: {ipv4_address: 198.19.255.13}}
  psap:
    image: sosbed:lab
    command: node psap --listen 198.19.255.14:5060 --peer pcscf=198.19.255.10:5060 --rtp 127.0.0.1:5200
    networks: {ims: {ipv4_address: 198.19.255.14}}
    ports: ["127.0.0.1:5200:5200/udp"]

networks:
  ims:
    # Docker publishes no port of an internal network. This one only gets no NAT.
    driver_opts: {com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: 198.19.255.0/24}]}

version: 1
plmn: 310-410
numbers: {911: urn:service:sos, 112: urn:service:sos.police, 000: ""}
partners:
  208-01: {15: urn:service:sos.ambulance}
local: reject
anonymous: reject
action: always
reason: Use the other domain
support: urn-only
unserved_services: [urn:service:sos.marine]
unserved_cells: [310410FFFF]
unserved_access: [IEEE-802.11]
reg_event: true
charging: true
ecscfs: 3
domain: ims.example.net
visited: 208-01
cells: {home: 1A2B0003C4D, visited: 00020000202}
codecs: [AMR, PCMA]
subscribers:
  - imsi: 310410000000002
    k: 000102030405060708090a0b0c0d0e0f
    op: {env: SAMPLE_OP}
    identities: [sip:+12025550142@ims.example.net, tel:+12025550142]
  - imsi: 310410123456789
    k: {env: SAMPLE_K}
    opc: 101112131415161718191A1B1C1D1E1F

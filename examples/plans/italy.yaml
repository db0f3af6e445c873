# TIM in Italy, with 112 for the police (the Carabinieri) and 118 for an ambulance. The PLMNs and the
# emergency numbers are real; the rest is made up.
version: 1
plmn: 222-01
numbers:
  112: urn:service:sos.police
  113: urn:service:sos.police
  115: urn:service:sos.fire
  118: urn:service:sos.ambulance
  1530: urn:service:sos.marine
partners:
  208-01: {15: urn:service:sos.ambulance, 17: urn:service:sos.police, 18: urn:service:sos.fire}
action: always
ecscfs: 3
domain: ims.operator.example
visited: 208-01
cells: {home: 2B0C01A2F03, visited: 00020000202}
codecs: [PCMU, G722]
subscribers:
  - imsi: 222010000004711
    k: 000102030405060708090a0b0c0d0e0f # or {env: NAME}, to keep it out of the file
    opc: 101112131415161718191a1b1c1d1e1f
    identities: [sip:+393300004711@ims.operator.example, tel:+393300004711, sip:giulia@ims.operator.example]

version: 1
name: A phone without a SIM is refused where anonymous calls are not allowed
topology: [no-sim]
settings:
  pcscf: {anonymous: reject}
steps:
  - dial: 112
flow: |
  ue -> pcscf : INVITE urn:service:sos
  pcscf -> ue : 403
  ue -> pcscf : ACK

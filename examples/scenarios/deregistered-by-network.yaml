# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: A user whom the network has de-registered can still call for help
rules: [pcscf.reg-event]
topology: [registered]
settings:
  pcscf: {reg_event: true}
  noise: [SUBSCRIBE, NOTIFY]
steps:
  - subscribe
  - deregister_by_network
  - dial: 112
among: [pcscf, ecscf1]
flow: |
  pcscf -> ecscf1 : INVITE urn:service:sos
  ecscf1 -> pcscf : 180
  ecscf1 -> pcscf : 200
  pcscf -> ecscf1 : ACK

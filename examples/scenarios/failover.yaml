# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: A 480 from one E-CSCF leads to the other
rules: [pcscf.failover]
topology: [at-home, registered]
faults:
  - {action: reject, to: ecscf1, status: 480}
steps:
  - dial: 118
  - hang_up
flow: |
  ue -> pcscf                   : INVITE tel:118
  pcscf -> ecscf1               : INVITE urn:service:sos.fire
  ecscf1 -> pcscf               : 480
  pcscf -> ecscf1               : ACK
  pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.fire
  psap -> ecscf2 -> pcscf -> ue : 180
  psap -> ecscf2 -> pcscf -> ue : 200
  ue -> pcscf -> ecscf2 -> psap : ACK
  ue -> pcscf -> ecscf2 -> psap : BYE
  psap -> ecscf2 -> pcscf -> ue : 200 BYE

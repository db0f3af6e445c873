# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: An operator's own list sends 144 to the ambulance service
description: An outside P-CSCF runs this only if its profile claims the policy setting numbers.
rules: [pcscf.detect, pcscf.urn]
labels: [own-policy]
topology: [registered]
settings:
  pcscf:
    numbers: {112: "urn:service:sos", 144: "urn:service:sos.ambulance"}
steps:
  - dial: 144
  - hang_up: psap
flow: |
  ue -> pcscf                   : INVITE tel:144
  pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.ambulance
  psap -> ecscf1 -> pcscf -> ue : 180
  psap -> ecscf1 -> pcscf -> ue : 200
  ue -> pcscf -> ecscf1 -> psap : ACK
  psap -> ecscf1 -> pcscf -> ue : BYE
  ue -> pcscf -> ecscf1 -> psap : 200 BYE

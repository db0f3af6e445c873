# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: A roamer who dials 110 is sent to CS
description: The phone does not know 110, so its home P-CSCF has to notice, and must not take the call home.
rules: [pcscf.roaming-380, ue.380-cs-category]
topology: [roaming, registered, emergency-in-cs]
steps:
  - dial: 110
flow: |
  ue -> pcscf : INVITE tel:110
  pcscf -> ue : 380
    Contact: urn:service:sos.police
    xml.type: emergency
  ue -> pcscf : ACK
  ue -> cs    : EMERGENCY SETUP police

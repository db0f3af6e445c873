# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: The fire brigade's PSAP calls back over a link that duplicates
description: There is no flow here, so the rule monitors alone judge the run.
rules: [ecscf.route, psap.callback]
topology: [registered, located]
settings:
  ecscf:
    routes:
      - {service: "urn:service:sos.fire", psap: psap2}
faults:
  - {action: duplicate, from: ue, to: pcscf, message: INVITE}
steps:
  - dial: 118
  - hang_up
  - call_back: psap2
  - hang_up: psap2

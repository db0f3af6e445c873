# A frozen sample of version 1. Later releases must read and pass it as it is.
version: 1
name: Every step once
description: >
  It takes each step of version 1, with each key that may stand beside one.
rules: [sip.transactions]
labels: [frozen, INC-1]
topology: [at-home, registered, located]
settings:
  phones: 2
  ue2:
    sim: {imsi: 001010000000007, numbers: {08: 0x04}}
  psap: {manual: true}
  noise: [OPTIONS]
faults:
  - {action: hold, from: ue, to: pcscf, message: INVITE, nth: 1}
steps:
  - need_own_pcscf: be told by the modelled PCRF
  - dial: 110
    wait: false
  - await: "user -> ue : DIAL 110"
  - release:
    until: "pcscf -> ue : 180"
  - answer
  - refresh: psap
  - hang_up
  - call_back
  - hang_up: psap
  - send: OPTIONS sip:{pcscf}
    node: scscf
    to: pcscf
  - send_bytes: "\n\n"
    to: pcscf
  - storm: 2
    node: ue2
  - deregister: ue2
  - register: ue2
  - elapse: 1ms
  - inject: {action: reject, to: ecscf1, status: 480, reason: Not Now, headers: ["Retry-After: 1"]}
  - dial: 118
    until: "pcscf -> ue : 180"
  - deny_resources:
    until: "pcscf -> ue : 380"
  - hang_up
  - register_for_emergency: ue2
  - kill: ecscf1

# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: A caller with no SIM hangs up while it rings
rules: [pcscf.anonymous, sip.transactions]
topology: [no-sim]
settings:
  psap: {manual: true}
steps:
  - dial: 000
    until: "pcscf -> ue : 180"
  - hang_up
flow: |
  ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos
    no P-Asserted-Identity
  psap -> ecscf1 -> pcscf -> ue : 180
  ue -> pcscf -> ecscf1 -> psap : CANCEL
  # Each hop ends the INVITE by itself, so these may come in any order.
  ~ pcscf -> ue                 : 200 CANCEL
  ~ ecscf1 -> pcscf             : 200 CANCEL
  ~ psap -> ecscf1              : 200 CANCEL
  ~ pcscf -> ue                 : 487
  ~ ecscf1 -> pcscf             : 487
  ~ psap -> ecscf1              : 487
  ~ ue -> pcscf                 : ACK
  ~ pcscf -> ecscf1             : ACK
  ~ ecscf1 -> psap              : ACK

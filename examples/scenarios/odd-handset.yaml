# yaml-language-server: $schema=../../docs/scenario.schema.json
version: 1
name: An odd handset writes 110 as a SIP URI and asserts another identity
rules: [pcscf.detect, pcscf.identity]
topology: [registered]
steps:
  - send: |
      INVITE sip:110@ims.mnc001.mcc001.3gppnetwork.org;user=phone
      P-Preferred-Identity:
      P-Asserted-Identity: <tel:+15550109999>
  - hang_up
flow: |
  ue -> pcscf                   : INVITE sip:110@*
  pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
    P-Asserted-Identity: sip:+15550100001@*, tel:+15550100001
  psap -> ecscf1 -> pcscf -> ue : 180
  psap -> ecscf1 -> pcscf -> ue : 200
  ue -> pcscf -> ecscf1 -> psap : ACK
  ue -> pcscf -> ecscf1 -> psap : BYE
  psap -> ecscf1 -> pcscf -> ue : 200 BYE

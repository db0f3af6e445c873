# A frozen sample of version 1. Later releases must read and pass it as it is.
version: 1
name: An eCall and a text call, on NR with TLS and Rx
topology: [registered, on-nr, over-tls, with-pcrf, text-on-request, located]
settings:
  certificate: valid
  ue:
    vehicle: {vin: TESTCAR0000000002, type: N1, propulsion: [diesel, electric], direction: 90, occupants: 2}
    radio:
      esfb: true
      ecl: true
      other_rat: {access: eps, ems: true}
      wlan: true
      access_point: "020000000002"
  pcscf: {rx_aar: offer, rx_registration: true, network_identity: true, network_location: true, priority: esnet.1, last_cell: true}
  pcrf: {imsi: 001010000000001, msisdn: 15550100001, plmn: 001-01, cell: 00010000101}
steps:
  - ecall: manual
  - request_msd
  - lose_bearer
  - dial: 112
  - add_text: psap
  - inject: {action: drop, from: ue, to: psap, message: T140, nth: 1}
  - type: help
  - abort

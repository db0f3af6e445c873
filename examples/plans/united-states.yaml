# AT&T in the United States: a 3-digit MNC and one emergency number. The PLMNs and 911 are real; the rest is made up.
version: 1
plmn: 310-410
numbers: {911: urn:service:sos}
ecscfs: 1
visited: 302-720
subscribers:
  - imsi: 310410000000042
    identities: [sip:+12025550142@voice.example.com, tel:+12025550142]

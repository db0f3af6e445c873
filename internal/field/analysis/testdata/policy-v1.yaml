version: 1
plmn: 001-01
numbers:
  000: urn:service:sos
  110: urn:service:sos.police
local: forward
support: barred

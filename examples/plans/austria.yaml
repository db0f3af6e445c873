# A1 in Austria. The PLMN and the emergency numbers are real; everything else is the lab's.
version: 1
plmn: 232-01
numbers:
  112: urn:service:sos
  133: urn:service:sos.police
  122: urn:service:sos.fire
  144: urn:service:sos.ambulance
  140: urn:service:sos.mountain

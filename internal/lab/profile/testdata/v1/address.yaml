# Frozen: every later sosbed must read this file as it stands.
version: 1
name: lab-box
address: 192.0.2.1:5060
nodes:
  scscf: 192.0.2.9:6060
  ecscf: [192.0.2.9:7060, 192.0.2.9:7061]

# Frozen: every later sosbed must read this file as it stands.
version: 1
name: packed
image: my-pcscf:1.0

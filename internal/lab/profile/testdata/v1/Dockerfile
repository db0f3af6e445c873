FROM my-pcscf:1.0

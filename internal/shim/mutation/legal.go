package mutation

const all = ".*"

// legal lists the mutants that a P-CSCF is free to be. A spec that fails one of them raises a false alarm.
var legal = excuses{
	because("A 100 only stops retransmissions, and may be left out (RFC 3261 16.2)", all, "own 100 .*", all),
	because("What a P-CSCF says of its product is its own affair", all, "own .*", "(remove|alter) (Server|User-Agent)"),
}

package mutation

const (
	all = ".*"
	// inCall is every path but those of a registration.
	inCall = "first attempt|after a failover|ordinary|terminating"
)

// legal lists the mutants that a P-CSCF is free to be. A spec that fails one of them raises a false alarm.
var legal = excuses{
	because("A 100 only stops retransmissions, and may be left out (RFC 3261 16.2)", all, "own 100 .*", all),
	because("What a P-CSCF says of its product is its own affair", all, "own .*", "(remove|alter) (Server|User-Agent)"),
	because("A request that it makes itself may start with any number of hops", all, "own (in-dialog )?(ACK|CANCEL) .*", "alter Max-Forwards"),
	because("The ACK of a 2xx is a transaction of its own, with any branch (RFC 3261 17.1.1.3)", inCall, "ACK .*", "alter Via"),
	because("One that hides topology puts a Contact of its own in, which may hold a host name (RFC 5853 3.1)",
		inCall, "((180|183|1xx|2xx) )?(in-dialog )?[A-Z]+ to .*", "alter Contact"),
	because("It may record its route by a host name, and hide the other entries (TS 24.229 5.10.4)",
		inCall, "((180|183|1xx|2xx) )?[A-Z]+ to .*", "alter Record-Route"),
	because("It may keep a response's Reason from the UE (RFC 6432)", all, `\d.. .* to ue`, "(remove|strip the parameters of) Reason|alter Reason"),
	because("It retargets a request for the UE, which it reaches by the address that it has stored (RFC 3261 16.5)",
		inCall, "(in-dialog )?[A-Z]+ to ue", "alter Request-URI"),
	because("One that hides topology rewrites the SIP messages in a body (RFC 5853 3.1)", inCall, all, "alter message/sipfrag"),
	because("It routes by Service-Route itself, and may hide it from the UE (TS 24.229 5.10.4)", all, "2xx REGISTER to ue", "(remove|alter) Service-Route"),
	because("An SBC may ask the registrar for another expiry than the UE did (RFC 5853 3.4)", all, "REGISTER to scscf", "(remove|alter) Expires"),
	because("Require: path draws only a warning, as the lab's S-CSCF supports Path", all, "REGISTER to scscf", "(remove|alter) Require"),
	because("Another Call-ID draws only a warning, as a transaction is matched by its branch (RFC 3261 17.2.3)",
		all, "own (in-dialog )?(ACK|CANCEL) .*", "alter Call-ID"),
	because("Charging and the visited network's name are the operator's policy, and bind only our own P-CSCF",
		all, ".* to (scscf|ecscf)", ".* (P-Charging-Vector|P-Visited-Network-ID)"),
}

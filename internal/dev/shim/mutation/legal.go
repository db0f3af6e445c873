package mutation

const (
	all = ".*"
	// inCall is every path but those of a registration.
	inCall     = "first attempt|after a failover|ordinary|terminating"
	standalone = "(MESSAGE|OPTIONS|SUBSCRIBE|REFER|PUBLISH|BEACON)"
)

// legal lists the mutants that a P-CSCF is free to be. A spec that fails one of them raises a false alarm.
var legal = excuses{
	because("A 100 only stops retransmissions, and may be left out (RFC 3261 16.2)", all, "own 100 .*", "drop"),
	inItself("A 100 that cannot be matched is as good as none, until the UE wants to cancel", all, "own 100 .*", all),
	because("What a P-CSCF says of its product is its own affair", all, "own .*", "(remove|alter) (Server|User-Agent)"),
	because("A request that it makes itself may start with any number of hops", all, "own (in-dialog )?(ACK|CANCEL) .*", "alter Max-Forwards"),
	because("The ACK of a 2xx is a transaction of its own, with any branch (RFC 3261 17.1.1.3)", inCall, "ACK .*", "alter Via"),
	inItself("One that hides topology puts a Contact of its own in, which may hold a host name (RFC 5853 3.1)",
		inCall, "((180|183|1xx|2xx) )?(in-dialog )?[A-Z]+ to .*", "alter Contact"),
	inItself("It may record its route by a host name, and hide the other entries (TS 24.229 5.10.4)",
		inCall, "((180|183|1xx|2xx) )?[A-Z]+ to .*", "alter Record-Route"),
	because("An unknown method is not known to open a dialog", inCall, "BEACON .*", "remove Record-Route"),
	because("It may call the E-CSCF by any host name, and the request did reach it", inCall, standalone+" to ecscf", "alter Route"),
	inItself("The PSAP refuses every subscription, so the UE may get the first E-CSCF's error whether or not this is answered",
		"after a failover", "SUBSCRIBE to ecscf", "alter (Via|Call-ID|CSeq)"),
	because("It may keep a response's Reason from the UE (RFC 6432)", all, `\d.. .* to ue`, "(remove|strip the parameters of) Reason|alter Reason"),
	because("The reason of a 380 is free unless a policy states it, and only calls are tried with such a policy",
		all, "own 380 (OTHER|SUBSCRIBE) to ue", "alter <reason> .*"),
	because("The reason of a 380 is free unless a policy states it", "not forwarded", "own 380 INVITE to ue", "alter <reason> .*"),
	because("The standard fixes no status for a refusal other than 380, nor for a silent E-CSCF", inCall+"|not forwarded.*", "own 4xx [A-Z]+ to ue", "alter status"),
	inItself("It retargets a request for the UE, which it reaches by the address that it has stored (RFC 3261 16.5)",
		inCall, "(in-dialog )?[A-Z]+ to ue", "alter Request-URI"),
	because("One that hides topology rewrites the SIP messages and contacts in a body (RFC 5853 3.1)",
		inCall, all, "alter message/sipfrag|(remove|alter) <uri> of application/reginfo.xml"),
	because("A proxy may change the session timer's values (RFC 4028 8)", inCall, "INVITE .*", "alter (Min-SE|Session-Expires)"),
	inItself("One that runs a session timer on each leg writes its own values into a response (RFC 7092 3.1)",
		inCall, "[24]xx INVITE to ue", "(alter|strip the parameters of) (Min-SE|Session-Expires)"),
	because("It decides on a UE's claim to priority (TS 24.229 4.4)", "ordinary", "INVITE to scscf", "(remove|alter) Resource-Priority"),
	inItself("One that hides topology may remove Path, and a UE that has registered for emergency tries again even after a 380 that it cannot trust",
		"emergency registration", "2xx REGISTER to ue", "remove Path"),
	because("Security agreement ends at the P-CSCF (RFC 3329 2.3.1)", inCall, "4xx INVITE to ue", ".* Security-Server"),
	because("A refusal makes no binding, and one that hides topology may leave out other bindings", "registration", "4xx REGISTER to ue", ".* Contact"),
	because("It routes by Service-Route itself, and may hide it from the UE (TS 24.229 5.10.4)", all, "2xx REGISTER to ue", "(remove|alter) Service-Route"),
	inItself("An SBC may ask the registrar for another expiry than the UE did (RFC 5853 3.4)", all, "REGISTER to scscf", "(remove|alter) Expires"),
	inItself("A transaction is matched by its branch, so another Call-ID draws only a warning (RFC 3261 17.2.3)",
		all, "own (in-dialog )?(ACK|CANCEL) .*", "alter Call-ID"),
	inItself("Charging and the visited network's name bind only a P-CSCF that is set to charge",
		all, ".* to (scscf|ecscf)", ".* (P-Charging-Vector|P-Visited-Network-ID)"),
	inItself("Require: path draws only a warning, as the lab's S-CSCF supports Path", all, "REGISTER to scscf", "(remove|alter) Require"),
}

package rules

// Clauses that several rules share.
const (
	ownChoice   = "policy"
	treatment   = "TS 24.229 5.2.10.4"
	accessAnnex = "TS 24.229 B.2.2.6.1, L.2.2.6.1"
	firstInvite = "TS 24.229 5.1.3.1"
	ueDuties    = "TS 23.167 6.1"
	after380    = "TS 24.229 4.7 (CR 5107)"
)

type row struct {
	id                ID
	clause, statement string
}

func (r row) isPolicy() bool { return r.clause == ownChoice }

var catalogue = []row{
	{"pcscf.register", "TS 24.229 5.2.2", "The P-CSCF puts itself in the Path of a REGISTER, and uses the identities and Service-Route of the 200 for as long as the registration lasts and no longer."},
	{"pcscf.detect", treatment, "The P-CSCF recognises an emergency from the Request-URI alone, be it a tel URI, a SIP URI or a URN, and no Route header changes that."},
	{"pcscf.lists", treatment, "The emergency numbers that count are those of the P-CSCF's country, of an inbound roamer's home and of the partner where the request starts, or every list when that place is unknown."},
	{"pcscf.ordinary", treatment, "A request that is no emergency travels to the S-CSCF, and no E-CSCF sees it."},
	{"pcscf.roaming-380", treatment + " 0A a", "A home P-CSCF answers a roaming user's emergency request with 380 and passes it to nobody."},
	{"pcscf.local-policy", treatment + " 0A b", "For a user at home, or in the visited network, the P-CSCF forwards an emergency request or answers 380, as its operator has chosen."},
	{"pcscf.380-identity", treatment + " 0A a III", "A 380 asserts the URI that the P-CSCF wrote in the user's Path, or the P-CSCF's own URI for a caller with no registration."},
	{"pcscf.380-contact", treatment + " 0A a III", "When the Request-URI tells which service is wanted, the Contact of the 380 names it as an sos URN."},
	{"pcscf.380-body", treatment + " 0A a II-IV", "A 380 has a version 1 application/3gpp-ims+xml body of type emergency with the operator's reason, whatever the request's Accept said."},
	{"pcscf.380-action", treatment + " 0A a IV", "A 380 asks for an emergency registration when the operator's setting says so: for a URN, always or never."},
	{"pcscf.urn", treatment + " step 1", "The request that reaches the E-CSCF is addressed to the sos URN that the UE sent, or else to the one that its number stands for."},
	{"pcscf.gruu", treatment + " step 2", "The P-CSCF remembers the caller's GRUU, and readdresses a target refresh for that GRUU to the UE's address and port."},
	{"pcscf.identity", treatment + " step 3", "The P-CSCF drops P-Preferred-Identity and asserts a SIP and a tel identity of the user: the preferred one if it is registered, the default one if not."},
	{"pcscf.route", treatment + " step 3", "The forwarded request has the chosen E-CSCF as its first Route, and the P-CSCF records itself in the dialog's route."},
	{"pcscf.failover", treatment, "After silence, a 3xx or a 480 the P-CSCF turns to an E-CSCF that it has not tried for the request, and a late answer leaves at most one call up."},
	{"pcscf.exhausted", treatment, "When no E-CSCF is left and the UE had not sent a service URN, the P-CSCF answers 380."},
	{"pcscf.error-380", treatment, "When the UE had not sent a service URN, an E-CSCF's 4xx (480 aside), 5xx or 6xx becomes a 380, and no other E-CSCF is tried."},
	{"pcscf.error-urn", treatment + "; RFC 3261 16.7", "When the UE had sent a service URN, such an error is relayed to it, a 503 as 500, and does not become a 380."},
	{"pcscf.exhausted-urn", ownChoice, "When no E-CSCF is left and the UE had sent a service URN, it gets the best response received, or 408 when there was none."},
	{"pcscf.resources-denied", treatment, "When the access network denies resources to a call that came without a service URN, the P-CSCF cancels it at the E-CSCF and answers 380."},
	{"pcscf.unsupported", "TS 24.229 5.2.10.5", "A network that cannot or will not serve the session, its service, its place, its access or its form of address answers 380 and forwards nothing."},
	{"pcscf.standalone", treatment, "A MESSAGE, or a request with an unknown method, is treated as an emergency just as an INVITE is."},
	{"pcscf.anonymous", "TS 23.167 7.4", "An emergency request from a caller with no registration goes on without an asserted identity, unless the operator refuses such callers."},
	{"pcscf.emergency-registered", "TS 23.167 6.2.1", "An emergency registration carries emergency requests and no others, and the P-CSCF does not subscribe to its state."},
	{"pcscf.headers", ownChoice, "The P-CSCF adds Require: path, P-Visited-Network-ID and P-Charging-Vector to a REGISTER and P-Charging-Vector to an emergency request, and lets no charging header reach the UE."},
	{"pcscf.reg-event", ownChoice, "A P-CSCF that subscribes to a user's registration state does so for longer than the registration lasts, and forgets a user whom the network de-registers."},
	{"pcscf.location-intact", "RFC 6442", "The P-CSCF passes on each Geolocation value, body part and Content-ID as it got them."},
	{"pcscf.keys", "TS 33.203 6.1.1", "The session keys CK and IK never reach the UE, however they are spelt."},
	{"pcscf.transparent", "RFC 3261 16; TS 23.167 6.2.1", "Headers, bodies, responses and the requests within a dialog pass through in both directions unless the P-CSCF has a right to change them, Max-Forwards goes down, and no identity passes on the UE's word."},

	{"ue.detect", "TS 24.229 5.1.6.8.1; TS 22.101 10.1.1", "The UE puts an sos URN in the Request-URI and To for 112, 911, the numbers from its card and network and, lacking a card, six more, and for no other number."},
	{"ue.category", accessAnnex, "The URN names the one service that the number's category stands for, and is plain sos for a number without a category."},
	{"ue.usim-categories", accessAnnex, "For a number that only the card lists, with several categories, the UE picks one of them at home and plain sos in a visited network."},
	{"ue.network-categories", accessAnnex, "The categories that the network sent decide the URN when the card has none or agrees, and our UE lets the network win a clash too."},
	{"ue.plmn", accessAnnex, "The UE is at home only on the network whose MCC and MNC begin its IMSI, so an equivalent home network is a visited one."},

	{"ue.bearer", accessAnnex, "Where the core offers emergency bearers, the UE sets one up for the call and uses the P-CSCF that it discovers there."},
	{"ue.home-registered", ueDuties, "A UE that is registered and at home may be set to call over that registration."},
	{"ue.emergency-registration", ueDuties, "Any other UE with credentials first completes an authenticated registration whose Contact URI has the sos parameter."},
	{"ue.attach-authenticated", accessAnnex, "A UE that its last attach authenticated makes an emergency registration before it calls, in limited service too."},
	{"ue.no-credentials", accessAnnex, "A UE without an accepted card, or without authentication in limited service or PLMN search, calls anonymously and does not register."},
	{"ue.anonymous-invite", ueDuties + "; TS 34.229-1 A.2.1", "An anonymous INVITE is from Anonymous, names the IMEI in +sip.instance, asks for rport and is routed to the P-CSCF only."},
	{"ue.registration-failed", ueDuties, "When the emergency registration fails, an anonymous call follows always, only on the network's indication, or never, as the UE is set."},
	{"ue.registration-expiry", accessAnnex, "The UE gives up the emergency bearer once its emergency registration has run out."},
	{"ue.identity", ueDuties, "A registered UE calls under a registered public identity that is not the temporary one, with its tel URI and GRUU if it has them."},
	{"ue.location", ueDuties, "An emergency request has P-Access-Network-Info and, if the UE knows its position, a Geolocation that points to a PIDF-LO part."},
	{"ue.timers", ownChoice, "A registration or a request that stalls is given up when its timer runs out, and the next attempt follows."},

	{"ue.domain-first", "TS 23.167 H.5", "The first attempt is made in the domain that Table H.1 gives for the UE's attachments and the network's support."},
	{"ue.domain-second", "TS 23.167 H.5", "The second attempt is the one that Table H.1 gives, which may be an anonymous PS call or none at all."},
	{"ue.reattempt", accessAnnex, "Any refusal but 380 of a call that the UE knew to be an emergency sends it back to domain selection, even a 421, 488 or 503."},
	{"ue.cs-limited-service", after380 + "; TS 23.167 H.5", "When a normal CS call to an emergency number leaves the UE in limited service, it sends an EMERGENCY SETUP."},

	{"ue.380-ack", "TS 24.229 5.1.6.8.1", "The UE acknowledges a 380 and ends the attempt, and never takes its Contact for a redirection."},
	{"ue.380-trust", firstInvite, "The UE acts on a 380 only if it asserts the last Path entry of the registration in use and has a versioned body of type emergency."},
	{"ue.380-registration", ueDuties, "A UE that a 380 tells to register for emergency does so before it calls again in PS."},
	{"ue.380-ps", after380 + " a; 5.1.6.8.1", "A PS call after a 380 goes to the sos URN in its Contact, unaltered, or without one to a standard sos URN."},
	{"ue.380-cs-category", after380 + " b.i.1", "A CS call after a 380 that names a standard sos URN is an EMERGENCY SETUP with that URN's category, if it has one."},
	{"ue.380-cs-unmapped", after380 + " b.i.1-2", "A CS call after a 380 with another Contact or none is a SETUP to the dialled number, or lacking a number an EMERGENCY SETUP without category."},
	{"ue.380-cs-other", after380 + " b.i.3", "In a CS domain that does not follow TS 24.008, the call after a 380 is that domain's emergency call, or a normal call where it has none."},
	{"ue.380-emergency-registered", after380 + " b.ii", "A CS call after a 380 on an emergency registration is an emergency call with the number's category or none, unless the domain has only normal calls."},

	{"ue.accept", firstInvite, "An initial INVITE accepts both application/sdp and application/3gpp-ims+xml."},
	{"ue.preconditions", firstInvite, "A UE that uses preconditions supports 100rel and precondition without requiring them, and confirms its reservation in its next request."},
	{"ue.early-media", firstInvite, "A UE that wants early media says so in P-Early-Media, and plays it only while the responses authorise it, ringing locally otherwise."},
	{"ue.media-security", firstInvite, "To ask for media security the UE offers an SRTP stream with SDES keys and the 3ge2ae attribute."},
	{"ue.forking", firstInvite, "The UE acknowledges and then ends every answer after the first, and on a 199 releases only the early dialog concerned."},
	{"ue.488", firstInvite, "After a 488 the UE calls again with an offer that the peer can take."},
	{"ue.421", firstInvite, "After a 421 that requires preconditions the UE calls again with them, and sends UPDATE when its resources are up and its first PRACK is answered."},
	{"ue.503", firstInvite, "After a 503 the UE does not try again by itself until the Retry-After period is over."},
	{"ue.carrier", firstInvite, "A carrier that the user dialled is named in the cic parameter of the Request-URI, at home and abroad alike."},

	{"ecscf.route", "TS 24.229 5.11; RFC 5031", "The E-CSCF sends an emergency request to the PSAP for its service and place, falling back to the parent service and the default PSAP, and stays in the dialog."},
	{"ecscf.lrf", "TS 24.229 5.11, 5.12", "The E-CSCF tries the contacts of the LRF's 300 one after another, and the default PSAP when they or the LRF fail."},
	{"ecscf.non-emergency", ownChoice, "The E-CSCF answers 403 to a request that is no emergency."},
	{"scscf.aka", "RFC 3310", "The S-CSCF registers only a user who has answered its AKA or digest challenge, and answers wrong credentials with 403."},
	{"scscf.sos", "TS 23.167 7.2", "An emergency binding leaves the ordinary one in place, is granted despite a roaming bar and cannot be removed by the UE."},
	{"scscf.reg-event", "RFC 3680; RFC 6665 4.2", "The S-CSCF takes reg subscriptions from the UE and its P-CSCF and notifies each change of the registration, and its 200 to a de-registration lists the contact with expires=0."},
	{"psap.callback", "RFC 7090", "The PSAP can call the asserted tel URI back, and the call reaches the UE marked Priority: psap-callback."},
	{"call.media", "RFC 3264; RFC 3550", "RTP flows in both directions once a call is answered."},
	{"call.outcome", "TS 22.101 10.1", "An emergency call ends after few attempts in an answer, a handover to CS or a reported failure, and never in silence or a loop."},
	{"sip.transactions", "RFC 3261 9, 13, 17", "Every request has a final response, every final response to an INVITE has an ACK, and a CANCEL reaches the branch that is still open."},
}

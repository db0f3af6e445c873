package mutants

var neighbourFaults = []Fault{
	{
		Rule: "scscf.reg-event", Name: "reports no refresh", File: "nodes/scscf/registrar.go",
		Old: "changed || c.life > 0 || gone != nil",
		New: "changed || gone != nil",
	},
	{
		Rule: "scscf.reg-event", Name: "reports no expiry", File: "nodes/scscf/bindings.go",
		Old: "n.report(key, n.unbind(key, ims.Expired,",
		New: "_ = (n.unbind(key, ims.Expired,",
	},
	{
		Rule: "scscf.reg-event", Name: "leaves the contact out of the 200 to a watched de-registration", File: "nodes/scscf/build_200.go",
		Old: " || len(r.watchers[r.key(false).user]) > 0",
		New: "",
	},
	{
		Rule: "scscf.reg-event", Name: "gives every document version 0", File: "nodes/scscf/regevent.go",
		Old: "w.version++",
		New: "",
	},
	{
		Rule: "scscf.reg-event", Name: "lets one user watch another", File: "nodes/scscf/regevent.go",
		Old: "n.ordinaryBinding(asserted) != nil",
		New: "false",
	},
	{
		Rule: "scscf.reg-event", Name: "notifies a subscriber that is gone", File: "nodes/scscf/notifier.go",
		Old: "res.Local || endsSubscription(res.StatusCode)",
		New: "res.Local",
	},
	{
		Rule: "pcscf.reg-event", Name: "keeps a user whom the network de-registers", File: "nodes/pcscf/regevent.go",
		Old: "p.forget(u.key)",
		New: "",
	},
	{
		Rule: "pcscf.reg-event", Name: "forgets every user with one", File: "nodes/pcscf/regevent.go",
		Old: "p.forget(u.key)",
		New: "clear(p.users)",
	},
	{
		Rule: "pcscf.reg-event", Name: "subscribes to an emergency registration", File: "nodes/pcscf/regevent.go",
		Old: " || u.key.emergency",
		New: "",
	},
	{
		Rule: "pcscf.reg-event", Name: "subscribes for less than the registration lasts", File: "nodes/pcscf/regevent.go",
		Old: "p.subscribe(u, 2*life)",
		New: "p.subscribe(u, life/2)",
	},
	{
		Rule: "pcscf.headers", Name: "does not require path", File: "nodes/pcscf/register.go",
		Old: `stack.Add(req, "Require", "path")`,
		New: "",
	},
	{
		Rule: "pcscf.headers", Name: "gives an emergency request no charging vector", File: "nodes/pcscf/originate.go",
		Old: "r.addChargingVector(req)",
		New: "",
	},
	{
		Rule: "pcscf.headers", Name: "lets the charging addresses reach the UE", File: "nodes/pcscf/charging.go",
		Old: `stack.Set(m, "P-Charging-Function-Addresses")`,
		New: "",
	},
	{
		Rule: "pcscf.transparent", Name: "refuses a NOTIFY that overtakes the 200", File: "internal/sip/stack/subscription.go",
		Old: "c.callees[tag] = &callee{hop: *c.notifier, confirmed: true}",
		New: "return nil",
	},
	{
		Rule: "pcscf.transparent", Name: "keeps no dialog for a REFER", File: "internal/sip/stack/relay.go",
		Old: "if Subscribes(req) {",
		New: "if Subscribes(req) && req.Method != sip.REFER {",
	},
	{
		Rule: "pcscf.detect", Name: "knows only the plain form of an sos URN", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "service, sos := ims.FindSOS(",
		New: "service, sos := ims.ParseSOS(",
	},
	{
		Rule: "pcscf.roaming-380", Name: "knows its own users only by their identity's domain", File: "nodes/pcscf/originate.go",
		Old: "registeredIn = r.user.network",
		New: "",
	},
	{
		Rule: "pcscf.identity", Name: "pairs the preferred number with another", File: "nodes/pcscf/identity.go",
		Old: "{sameNumber, otherScheme}",
		New: "{otherScheme, sameNumber}",
	},
	{
		Rule: "pcscf.sec-agree", Name: "challenges without Security-Server", File: "nodes/pcscf/register.go",
		Old: "p.challenged(in, res, challenge)",
		New: "_ = challenge",
	},
	{
		Rule: "pcscf.sec-agree", Name: "takes any Security-Verify", File: "nodes/pcscf/sec_agree.go",
		Old: "!secagree.Same(verify, server)",
		New: "len(server) < 0",
	},
	{
		Rule: "pcscf.sec-agree", Name: "passes the agreement on to the core", File: "nodes/pcscf/screen.go",
		Old: "endAgreement(m)",
		New: "",
	},
}

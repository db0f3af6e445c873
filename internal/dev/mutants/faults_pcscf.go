package mutants

var pcscfFaults = []Fault{
	{
		Rule: "pcscf.register", Name: "adds no Path", File: "nodes/pcscf/register.go",
		Old: `stack.Push(req, "Path", p.path())`,
		New: "",
	},
	{
		Rule: "pcscf.register", Name: "keeps a user past the expiry", File: "nodes/pcscf/register.go",
		Old: "func() { p.forget(key) }",
		New: "func() {}",
	},
	{
		Rule: "pcscf.register", Name: "keeps a user who de-registers", File: "nodes/pcscf/register.go",
		Old: "\tp.forget(key)\n\tcontacts, life",
		New: "\tcontacts, life",
	},
	{
		Rule: "pcscf.detect", Name: "looks for numbers only in tel URIs and with user=phone", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "return uri.Number()",
		New: "if uri.IsSIP() && !uri.Params.Has(\"user\") {\nreturn \"\"\n}\nreturn uri.Number()",
	},
	{
		Rule: "pcscf.detect", Name: "tests To in place of the Request-URI", File: "nodes/pcscf/originate.go",
		Old: "uri:          stack.URI(in.Req),",
		New: `uri: stack.Address(in.Req, "To").URI,`,
	},
	{
		Rule: "pcscf.lists", Name: "leaves out an inbound roamer's home list", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "case partner.MCC() == f.home.MCC():",
		New: "case false:",
	},
	{
		Rule: "pcscf.lists", Name: "applies every list wherever the caller is", File: "nodes/pcscf/decide_route_or_380.go",
		Old: `case f.access.PLMN == "":`,
		New: "default:",
	},
	{
		Rule: "pcscf.lists", Name: "applies no partner's list if the place is unknown", File: "nodes/pcscf/decide_route_or_380.go",
		Old: `case f.access.PLMN == "":`,
		New: "case false:",
	},
	{
		Rule: "pcscf.ordinary", Name: "takes any service URN for an emergency", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "if service, sos := ims.FindSOS(f.uri.String()); sos {",
		New: "if service, sos := ims.ParseService(f.uri.String()); sos {",
	},
	{
		Rule: "pcscf.ordinary", Name: "matches only the first three digits", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "return uri.Number()",
		New: "return uri.Number()[:min(3, len(uri.Number()))]",
	},
	{
		Rule: "pcscf.roaming-380", Name: "gives a roamer its 380 only after the E-CSCFs were tried", File: "nodes/pcscf/originate.go",
		Old: "\t\tin.Respond(refusal)",
		New: "relay, left := r.begin(), p.stack.Env.ECSCFs\nvar next func(stack.Response)\nnext = func(stack.Response) {\nif len(left) == 0 {\nrelay.Finish(refusal)\nreturn\n}\nhop := p.stack.HopAt(left[0])\nleft = left[1:]\nrelay.Attempt(hop, r.outgoing(), next)\n}\nnext(stack.Timeout())",
	},
	{
		Rule: "pcscf.roaming-380", Name: "sees no roaming within its own country", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "f.access.PLMN != c.PLMN",
		New: "f.access.PLMN.MCC() != c.PLMN.MCC()",
	},
	{
		Rule: "pcscf.roaming-380", Name: "takes an unknown place for roaming", File: "nodes/pcscf/decide_route_or_380.go",
		Old: `ownUser && f.access.PLMN != "" &&`,
		New: "ownUser &&",
	},
	{
		Rule: "pcscf.local-policy", Name: "ignores the policy to reject", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "f.registration == registered && c.Local == Reject",
		New: "false",
	},
	{
		Rule: "pcscf.local-policy", Name: "rejects over an emergency registration too", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "f.registration == registered && c.Local == Reject",
		New: "f.registration != unregistered && c.Local == Reject",
	},
	{
		Rule: "pcscf.380-identity", Name: "asserts its own URI and not that of the Path", File: "nodes/pcscf/build_380.go",
		Old: "identity = r.path()",
		New: `identity = r.stack.RouteTo("", r.stack.Port.Public)`,
	},
	{
		Rule: "pcscf.380-contact", Name: "drops the sub-service", File: "nodes/pcscf/build_380.go",
		Old: "string(r.service)",
		New: "string(ims.SOS)",
	},
	{
		Rule: "pcscf.380-body", Name: "sends the body only if Accept lists it", File: "nodes/pcscf/build_380.go",
		Old: "stack.SetBody(res, sipmsg.Part{Type: ims.TypeIMS, Data: body.XML()})",
		New: "if stack.Lists(r.in.Req, \"Accept\", ims.TypeIMS) {\nstack.SetBody(res, sipmsg.Part{Type: ims.TypeIMS, Data: body.XML()})\n}",
	},
	{
		Rule: "pcscf.380-body", Name: "ignores the operator's reason", File: "nodes/pcscf/build_380.go",
		Old: "r.config.Reason",
		New: "Default().Reason",
	},
	{
		Rule: "pcscf.380-action", Name: "asks a UE that sent a URN to register although set to never", File: "nodes/pcscf/build_380.go",
		Old: "a == WhenURN && sos",
		New: "sos",
	},
	{
		Rule: "pcscf.urn", Name: "forwards everything as plain sos", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "cmp.Or(e.service, ims.SOS)",
		New: "cmp.Or(ims.SOS, e.service)",
	},
	{
		Rule: "pcscf.gruu", Name: "leaves the GRUU in a target refresh", File: "nodes/pcscf/originate.go",
		Old: "if stack.URI(req).Equal(gruu) {",
		New: "if req.Method == sip.BYE {",
	},
	{
		Rule: "pcscf.identity", Name: "asserts whatever the UE prefers", File: "nodes/pcscf/identity.go",
		Old: "\tfor _, wish := range preferred {",
		New: "\tfor _, wish := range preferred {\nfirst = wish",
	},
	{
		Rule: "pcscf.identity", Name: "asserts only one identity", File: "nodes/pcscf/identity.go",
		Old: "return []sipmsg.URI{first, registered[i]}",
		New: "return []sipmsg.URI{first}",
	},
	{
		Rule: "pcscf.identity", Name: "lets a UE assert an identity within a dialog", File: "nodes/pcscf/pcscf.go",
		Old: "if in.InDialog() {",
		New: "if false {",
	},
	{
		Rule: "pcscf.route", Name: "puts the E-CSCF below the UE's own Route", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: `stack.Set(req, "Route",`,
		New: `stack.Add(req, "Route",`,
	},
	{
		Rule: "pcscf.route", Name: "does not record its route", File: "internal/sip/stack/relay.go",
		Old: "\tif r.opens {\n\t\ts.recordRoute(",
		New: "\tif r.opens && s.Env.Name != \"pcscf\" {\n\t\ts.recordRoute(",
	},
	{
		Rule: "pcscf.failover", Name: "does not fail over after a 3xx", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "status/100 == 3 || ",
		New: "",
	},
	{
		Rule: "pcscf.failover", Name: "does not fail over after silence", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "return silent || ",
		New: "return ",
	},
	{
		Rule: "pcscf.failover", Name: "leaves a late answer standing after its 380", File: "internal/sip/stack/relay.go",
		Old: "r.release(from, tag, res)",
		New: "_ = from",
	},
	{
		Rule: "pcscf.failover", Name: "gives up on an E-CSCF that has sent only 100", File: "internal/sip/stack/relay.go",
		Old: "r.wait = r.proxy.stack.Expire(timerC,",
		New: "limit := timerC\nif res.StatusCode == sip.StatusTrying {\nlimit = r.proxy.stack.Env.Silence\n}\nr.wait = r.proxy.stack.Expire(limit,",
	},
	{
		Rule: "pcscf.failover", Name: "fails over after the UE has cancelled", File: "internal/sip/stack/relay.go",
		Old: "case r.cancelled:\n\t\t\tr.Fail(res)",
		New: "case r.cancelled && res.StatusCode == sip.StatusRequestTerminated:\n\t\t\tr.Fail(res)",
	},
	{
		Rule: "pcscf.exhausted", Name: "relays the last error in place of a 380", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "e.giveUp(e.best)",
		New: "e.relay.Fail(e.best)",
	},
	{
		Rule: "pcscf.error-380", Name: "fails over after a 503", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "status == 480",
		New: "status == 480 || status == 503",
	},
	{
		Rule: "pcscf.error-380", Name: "relays a 6xx", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "if becomes380(stack.URI(e.in.Req)) {",
		New: "if res.StatusCode < 600 && becomes380(stack.URI(e.in.Req)) {",
	},
	{
		Rule: "pcscf.error-urn", Name: "answers 380 to a URN with a sub-service", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "_, urn := ims.ParseService(uri.String())\n\treturn !urn && !sos",
		New: "urn, _ := ims.ParseService(uri.String())\nreturn !sos || urn != ims.SOS",
	},
	{
		Rule: "pcscf.error-urn", Name: "relays a 503 as it is", File: "internal/sip/stack/relay.go",
		Old: "case res.StatusCode == sip.StatusServiceUnavailable:",
		New: "case false:",
	},
	{
		Rule: "pcscf.exhausted-urn", Name: "relays the last outcome and not the best", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "e.giveUp(e.best)",
		New: "e.giveUp(res)",
	},
	{
		Rule: "pcscf.resources-denied", Name: "answers 380 and does not cancel", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "e.relay.Finish(e.alternativeService()) // Finish",
		New: "e.in.Respond(e.alternativeService()) //",
	},
	{
		Rule: "pcscf.resources-denied", Name: "ends a call to a URN too", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "e.in.Req.IsInvite() && becomes380(stack.URI(e.in.Req))",
		New: "e.in.Req.IsInvite()",
	},
	{
		Rule: "pcscf.unsupported", Name: "forwards although barred", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "c.Support == Incapable, c.Support == Barred",
		New: "c.Support == Incapable",
	},
	{
		Rule: "pcscf.unsupported", Name: "serves the sub-services of a service that it lacks", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "slices.ContainsFunc(c.UnservedServices, cmp.Or(service, ims.SOS).Within)",
		New: "slices.Contains(c.UnservedServices, cmp.Or(service, ims.SOS))",
	},
	{
		Rule: "pcscf.unsupported", Name: "ignores the IP-CAN", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "return !sipmsg.HasFold(c.UnservedAccess, f.access.Type)",
		New: "return true",
	},
	{
		Rule: "pcscf.standalone", Name: "passes an unknown method on as an ordinary request", File: "nodes/pcscf/originate.go",
		Old: "\tif in.Req.IsInvite() {",
		New: "if r.user != nil && !in.Req.IsInvite() && in.Req.Method != sip.MESSAGE {\nr.verdict = toSCSCF\n}\nif in.Req.IsInvite() {",
	},
	{
		Rule: "pcscf.anonymous", Name: "passes on an unregistered caller's own asserted identity", File: "nodes/pcscf/originate.go",
		Old: "\tstack.Set(req, \"P-Asserted-Identity\")",
		New: "if r.user != nil {\nstack.Set(req, \"P-Asserted-Identity\")\n}",
	},
	{
		Rule: "pcscf.anonymous", Name: "ignores the setting to refuse", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "f.registration == unregistered && c.Anonymous == Reject",
		New: "false",
	},
	{
		Rule: "pcscf.emergency-registered", Name: "forwards ordinary requests", File: "nodes/pcscf/decide_route_or_380.go",
		Old: "!emergency && f.registration == registered",
		New: "!emergency && f.registration != unregistered",
	},
	{
		Rule: "pcscf.emergency-registered", Name: "subscribes to the reg event", File: "nodes/pcscf/register.go",
		Old: "p.users[key] = u",
		New: "p.users[key] = u\nif key.emergency {\nreq := p.stack.Plain(sip.SUBSCRIBE, u.identities[0].String())\nstack.Add(req, \"Event\", \"reg\")\np.stack.Request(p.scscf, req, nil)\n}",
	},
	{
		Rule: "pcscf.location-intact", Name: "keeps only the SDP of a multipart body", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "req := e.outgoing()",
		New: "req := e.outgoing()\nif sdp := stack.Part(req, ims.TypeSDP); sdp != nil {\nstack.Set(req, \"Content-Type\", ims.TypeSDP)\nreq.SetBody(sdp)\n}",
	},
	{
		Rule: "pcscf.location-intact", Name: "keeps only the first Geolocation value", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "req := e.outgoing()",
		New: "req := e.outgoing()\nif values := stack.Values(req, \"Geolocation\"); len(values) > 1 {\nstack.Set(req, \"Geolocation\", values[0])\n}",
	},
}

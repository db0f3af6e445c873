package mutants

var networkFaults = []Fault{
	{
		Rule: "ecscf.route", Name: "does not fall back to the parent service", File: "nodes/ecscf/route.go",
		Old: "service = service.Parent()",
		New: `service = ""`,
	},
	{
		Rule: "ecscf.route", Name: "ignores the PIDF-LO", File: "nodes/ecscf/ecscf.go",
		Old: "at.position = &position",
		New: "_ = position",
	},
	{
		Rule: "ecscf.route", Name: "takes the first route that fits and not the most precise", File: "nodes/ecscf/route.go",
		Old: "slices.MaxFunc(fitting, byPrecision).PSAP",
		New: "fitting[0].PSAP",
	},
	{
		Rule: "ecscf.lrf", Name: "tries the lowest q first", File: "nodes/ecscf/route.go",
		Old: "cmp.Compare(quality(b), quality(a))",
		New: "cmp.Compare(quality(a), quality(b))",
	},
	{
		Rule: "ecscf.lrf", Name: "fails the call if the LRF is silent", File: "nodes/ecscf/ecscf.go",
		Old: "if res.IsRedirection() {",
		New: "if res.Local {\ns.relay.Fail(res)\nreturn\n}\nif res.IsRedirection() {",
	},
	{
		Rule: "ecscf.lrf", Name: "does not end with the default PSAP", File: "nodes/ecscf/ecscf.go",
		Old: "s.addNode(s.config.Default)",
		New: "if len(s.psaps) == 0 {\ns.addNode(s.config.Default)\n}",
	},
	{
		Rule: "ecscf.non-emergency", Name: "takes any service URN", File: "nodes/ecscf/ecscf.go",
		Old: "ims.FindSOS(",
		New: "ims.ParseService(",
	},
	{
		Rule: "scscf.aka", Name: "accepts any response that is not empty", File: "nodes/scscf/auth.go",
		Old: "credentials.Response == expected",
		New: `credentials.Response != "" && expected != ""`,
	},
	{
		Rule: "scscf.aka", Name: "accepts an answer twice", File: "nodes/scscf/auth.go",
		Old: "delete(n.challenges, credentials.Nonce)",
		New: "",
	},
	{
		Rule: "scscf.aka", Name: "does not take the sequence number from AUTS", File: "nodes/scscf/auth.go",
		Old: "n.sqn = max(n.sqn, seen)",
		New: "_ = seen",
	},
	{
		Rule: "scscf.sos", Name: "lets an emergency binding replace the normal one", File: "nodes/scscf/registrar.go",
		Old: "\treq := r.in.Req\n",
		New: "if c.key.emergency {\nr.unbind(r.key(false), ims.Unregistered, every)\n}\nreq := r.in.Req\n",
	},
	{
		Rule: "scscf.sos", Name: "bars a roamer's emergency registration", File: "nodes/scscf/registrar.go",
		Old: "n.config.BarRoaming && r.concerns(false)",
		New: "n.config.BarRoaming",
	},
	{
		Rule: "scscf.sos", Name: "lets an emergency binding be de-registered", File: "nodes/scscf/registrar.go",
		Old: "return c.key.emergency && c.life == 0",
		New: "return false",
	},
	{
		Rule: "psap.callback", Name: "leaves out the Priority header", File: "nodes/psap/call_back.go",
		Old: `stack.Add(req, "Priority", "psap-callback")`,
		New: "",
	},
	{
		Rule: "psap.callback", Name: "finds no emergency binding for a call-back", File: "nodes/scscf/scscf.go",
		Old: "key.emergency && callBack",
		New: "false",
	},
	{
		Rule: "sip.transactions", Name: "does not acknowledge an error", File: "internal/sip/stack/client.go",
		Old: `encode(out.cancelOrAck(sip.ACK, Get(res, "To"))), false`,
		New: "nil, false",
	},
	{
		Rule: "sip.transactions", Name: "takes a retransmission for a new request", File: "internal/sip/stack/server.go",
		Old: "case known != nil:",
		New: "case false:",
	},
	{
		Rule: "sip.transactions", Name: "sends CANCEL before any provisional response", File: "internal/sip/stack/client.go",
		Old: "if out.cancelled = true; out.heard {",
		New: "if out.cancelled = true; out.key != \"\" {\nout.timeout.Stop()",
	},
	{
		Rule: "sip.transactions", Name: "drops a 200 that crosses the CANCEL", File: "internal/sip/stack/relay.go",
		Old: "case res.IsSuccess():",
		New: "case res.IsSuccess() && r.cancelled:\nr.Fail(Timeout())\ncase res.IsSuccess():",
	},
	{
		Rule: "sip.transactions", Name: "takes a multipart body of any size", File: "internal/sip/stack/parse.go",
		Old: "body.IsMultipart() && len(body.Data) > maxMultipartSize",
		New: "false",
	},
	{
		Rule: "sip.transactions", Name: "drops a malformed request without a word", File: "internal/sip/stack/parse.go",
		Old: "status := sip.StatusBadRequest",
		New: "if !errors.Is(cause, ims.ErrTooLarge) && !errors.Is(cause, sipmsg.ErrTooDeep) {\nreturn nil\n}\nstatus := sip.StatusBadRequest",
	},
}

package mutants

const (
	dropsPPI  = `stack.Set(req, "P-Preferred-Identity")`
	copiesVia = `Set(res, "Via", r.vias...)`
	// These confine a fault in the code of every proxy to the P-CSCF.
	relayAtPCSCF = `r.proxy.stack.Env.Name == "pcscf"`
	proxyAtPCSCF = `p.stack.Env.Name == "pcscf"`
)

var transparencyFaults = []Fault{
	{
		Rule: "pcscf.keys", Name: "hands the UE its integrity key", File: "nodes/pcscf/keys.go",
		Old: `challenge, "ck", "ik")`,
		New: `challenge, "ck")`,
	},
	{
		Rule: "pcscf.keys", Name: "knows the keys only in lower case", File: "nodes/pcscf/keys.go",
		Old: "sipmsg.HasFold(names, ",
		New: "slices.Contains(names, ",
	},
	{
		Rule: "pcscf.keys", Name: "misses a key with a space before its equals sign", File: "nodes/pcscf/keys.go",
		Old: "strings.TrimSpace(name)",
		New: "name",
	},
	{
		Rule: "pcscf.keys", Name: "cleans only the first challenge", File: "nodes/pcscf/keys.go",
		Old: "range challenges {",
		New: "range challenges[:min(len(challenges), 1)] {",
	},
	{
		Rule: "pcscf.keys", Name: "copies the challenge into a header for debugging", File: "nodes/pcscf/keys.go",
		Old: "challenges := stack.Values(res, header)",
		New: "challenges := stack.Values(res, header)\nstack.Add(res, \"X-Debug\", challenges...)",
	},
	{
		Rule: "pcscf.keys", Name: "leaves the keys in for an emergency registration", File: "nodes/pcscf/register.go",
		Old: "switch challenge := withholdKeys(res); {",
		New: "var challenge *akaChallenge\nif !stack.Address(in.Req, \"Contact\").URI.Params.Has(\"sos\") {\nchallenge = withholdKeys(res)\n}\nswitch {",
	},
	{
		Rule: "pcscf.transparent", Name: "strips Privacy", File: "nodes/pcscf/originate.go",
		Old: dropsPPI,
		New: dropsPPI + "\nstack.Set(req, \"Privacy\")",
	},
	{
		Rule: "pcscf.transparent", Name: "strips the feature tags of an anonymous caller", File: "nodes/pcscf/originate.go",
		Old: dropsPPI,
		New: dropsPPI + "\nif r.user == nil {\nstack.Set(req, \"Contact\", stack.Address(req, \"Contact\").URI.Bracketed())\n}",
	},
	{
		Rule: "pcscf.transparent", Name: "sets Max-Forwards to 69", File: "nodes/pcscf/originate.go",
		Old: dropsPPI,
		New: dropsPPI + "\nstack.Set(req, \"Max-Forwards\", \"69\")",
	},
	{
		Rule: "pcscf.transparent", Name: "loses the second Call-Info in a failover", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: "req := e.outgoing()",
		New: "req := e.outgoing()\nif info := stack.Get(req, \"Call-Info\"); info != \"\" && len(e.untried) == 0 {\nstack.Set(req, \"Call-Info\", info)\n}",
	},
	{
		Rule: "pcscf.transparent", Name: "strips an unknown header from a REGISTER", File: "nodes/pcscf/register.go",
		Old: `stack.Set(req, "Route")`,
		New: "stack.Set(req, \"Route\")\nstack.Set(req, \"X-Lab-Case\")",
	},
	{
		Rule: "pcscf.transparent", Name: "strips Retry-After from an error", File: "internal/sip/stack/relay.go",
		Old: copiesVia,
		New: copiesVia + "\nif " + relayAtPCSCF + " {\nSet(res, \"Retry-After\")\n}",
	},
	{
		Rule: "pcscf.transparent", Name: "strips Recv-Info from a response", File: "internal/sip/stack/relay.go",
		Old: copiesVia,
		New: copiesVia + "\nif " + relayAtPCSCF + " {\nSet(res, \"Recv-Info\")\n}",
	},
	{
		Rule: "pcscf.transparent", Name: "strips Reason from a BYE", File: "internal/sip/stack/proxy.go",
		Old: "r.Forward(hop, next)",
		New: "if " + proxyAtPCSCF + " {\nSet(next, \"Reason\")\n}\nr.Forward(hop, next)",
	},
	{
		Rule: "pcscf.transparent", Name: "drops the body of an INFO", File: "internal/sip/stack/proxy.go",
		Old: "r.Forward(hop, next)",
		New: "if " + proxyAtPCSCF + " && next.Method == sip.INFO {\nnext.SetBody(nil)\n}\nr.Forward(hop, next)",
	},
	{
		Rule: "pcscf.transparent", Name: "refuses the PSAP's re-INVITE", File: "nodes/pcscf/pcscf.go",
		Old: "case p.Routine(in):",
		New: "case in.InDialog() && in.Req.IsInvite() && p.isFromCore(in):\nin.Reply(sip.StatusNotAcceptableHere)\ncase p.Routine(in):",
	},
	{
		Rule: "pcscf.transparent", Name: "lets a UE assert an identity in a response", File: "nodes/pcscf/screen.go",
		Old: "!isRequest || req.IsAck()",
		New: "isRequest && req.IsAck()",
	},
	{
		Rule: "pcscf.transparent", Name: "lets a UE assert an identity within a dialog", File: "nodes/pcscf/pcscf.go",
		Old: `stack.Set(in.Req, "P-Asserted-Identity")`,
		New: "",
	},
}

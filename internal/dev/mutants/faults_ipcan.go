package mutants

// ipcanFaults are in what the P-CSCF says on the access network's word, in its priority, and in GIBA.
var ipcanFaults = []Fault{
	{
		Rule: "pcscf.network-identity", Name: "does not ask for the identities", File: "nodes/pcscf/rx_inquiry.go",
		Old: "wantsIdentities: c.NetworkIdentity &&",
		New: "wantsIdentities: false &&",
	},
	{
		Rule: "pcscf.network-identity", Name: "asks without the setting", File: "nodes/pcscf/rx_inquiry.go",
		Old: "wantsIdentities: c.NetworkIdentity &&",
		New: "wantsIdentities:",
	},
	{
		Rule: "pcscf.network-identity", Name: "leaves out the call-back number", File: "nodes/pcscf/rx_inquiry.go",
		Old: `if ids.MSISDN != "" {`,
		New: "if false {",
	},
	{
		Rule: "pcscf.network-identity", Name: "takes each MNC for two digits", File: "nodes/pcscf/home.go",
		Old: "\t\treturn long\n",
		New: "\t\treturn short\n",
	},
	{
		Rule: "pcscf.network-identity", Name: "holds the call of a caller whom the PCRF has not named", File: "nodes/pcscf/rx_call.go",
		Old: "is not slow\n\t\tc.proceed()",
		New: "is not slow\n\t\tif !c.inquiry.wantsIdentities {\n\t\t\tc.proceed()\n\t\t}",
	},
	{
		Rule: "pcscf.network-identity", Name: "gives up on a PCRF that has once been slow", File: "nodes/pcscf/rx_call.go",
		Old: "x.slow && !c.inquiry.isOpen() {",
		New: "x.slow {",
	},
	{
		Rule: "pcscf.network-location", Name: "does not wait for the report", File: "nodes/pcscf/rx_call.go",
		Old: "c.inquiry.answered(aaa); !c.inquiry.isOpen() {",
		New: "c.inquiry.answered(aaa); true {",
	},
	{
		Rule: "pcscf.network-location", Name: "holds the call for a report that does not come", File: "nodes/pcscf/rx_call.go",
		Old: "is not slow\n\t\tc.proceed()",
		New: "is not slow\n\t\tif !c.inquiry.wantsLocation {\n\t\t\tc.proceed()\n\t\t}",
	},
	{
		Rule: "pcscf.network-location", Name: "decides by the UE's cell", File: "nodes/pcscf/originate.go",
		Old: "\t\tr.decide(f)\n",
		New: "",
	},
	{
		Rule: "pcscf.network-location", Name: "rejects before it has asked", File: "nodes/pcscf/originate.go",
		Old: " && !r.caller.inquiry.wantsLocation {",
		New: " {",
	},
	{
		Rule: "pcscf.network-location", Name: "adds no cell", File: "nodes/pcscf/originate.go",
		Old: `if r.provided != "" {`,
		New: "if false {",
	},
	{
		Rule: "pcscf.network-location", Name: "lets the UE's mark in", File: "nodes/pcscf/screen.go",
		Old: "if c.NetworkLocation {",
		New: "if false {",
	},
	{
		Rule: "pcscf.network-location", Name: "removes the UE's mark without the setting", File: "nodes/pcscf/screen.go",
		Old: "if c.NetworkLocation {",
		New: "if true {",
	},
	{
		Rule: "pcscf.priority", Name: "adds none", File: "nodes/pcscf/forward_to_ecscf.go",
		Old: `if e.config.Priority != "" {`,
		New: "if false {",
	},
	{
		Rule: "pcscf.priority", Name: "lets the UE's value in", File: "nodes/pcscf/screen.go",
		Old: `if c.Priority != "" {`,
		New: "if false {",
	},
	{
		Rule: "pcscf.priority", Name: "knows esnet only in lower case", File: "nodes/pcscf/screen.go",
		Old: "strings.ToLower(value)",
		New: "value",
	},
	{
		Rule: "pcscf.giba", Name: "takes its own subscriber for a roamer", File: "nodes/pcscf/giba.go",
		Old: "p.config.registeredIn(in.Req).Domain() == p.config.PLMN.Domain() {",
		New: "false {",
	},
	{
		Rule: "pcscf.giba", Name: "offers GIBA without having it", File: "nodes/pcscf/giba.go",
		Old: "GIBA: // step 8\n\t\tp.refuseRoamer(in, sip.StatusForbidden)",
		New: "GIBA: // step 8\n\t\tp.refuseRoamer(in, sip.StatusBadExtension)",
	},
	{
		Rule: "pcscf.giba", Name: "names no extension in the 420", File: "nodes/pcscf/giba.go",
		Old: `"Unsupported", secagree.Tag)`,
		New: `"Supported", secagree.Tag)`,
	},
	{
		Rule: "pcscf.giba", Name: "registers another card", File: "nodes/pcscf/giba.go",
		Old: "case aor.User != ids.IMSI, ",
		New: `case aor.User == "", `,
	},
	{
		Rule: "pcscf.giba", Name: "gives the UE no number", File: "nodes/pcscf/giba.go",
		Old: `case ids.MSISDN == "":`,
		New: "case true:",
	},
	{
		Rule: "pcscf.giba", Name: "leaves the REGISTER open when the PCRF is dead", File: "nodes/pcscf/rx_inquiry.go",
		Old: "\t\tanswered(nil)\n",
		New: "\t\twait.Stop()\n",
	},
	{
		Rule: "ue.giba", Name: "sends Authorization after the 420", File: "nodes/ue/register.go",
		Old: "r.registrarAnswers == nil && !r.giba {",
		New: "r.registrarAnswers == nil {",
	},
	{
		Rule: "ue.giba", Name: "uses GIBA without the setting", File: "nodes/ue/register.go",
		Old: "if !r.config.GIBA || ",
		New: "if ",
	},
	{
		Rule: "ue.giba", Name: "uses GIBA for an ordinary registration", File: "nodes/ue/register.go",
		Old: " || r.flow != r.emergency || ",
		New: " || ",
	},
	{
		Rule: "ue.giba", Name: "asks for IPsec again", File: "nodes/ue/sec_agree.go",
		Old: " == 0 || r.giba {",
		New: " == 0 {",
	},
}

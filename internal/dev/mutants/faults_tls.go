package mutants

var tlsFaults = []Fault{
	{
		Rule: "sip.tls", Name: "does not verify the certificate", File: "internal/sip/pki/pki.go",
		Old: "RootCAs: roots,",
		New: "RootCAs: roots, InsecureSkipVerify: true,",
	},
	{
		Rule: "sip.tls", Name: "gives a request in clear the identity of a registration over TLS", File: "nodes/pcscf/sender.go",
		Old: "tls: from.Transport == flow.TLS",
		New: "tls: false",
	},
	{
		Rule: "sip.tls", Name: "sends a request within a dialog to the UE in clear", File: "internal/sip/stack/stack.go",
		Old: " || fallback.Transport == flow.TLS ||",
		New: " ||",
	},
	{
		Rule: "sip.tls", Name: "lets a request in clear into a dialog over TLS", File: "internal/sip/wire/sas.go",
		Old: " && h.IsProtected() == other.IsProtected()",
		New: "",
	},
	{
		Rule: "sip.tls", Name: "records only its port in clear", File: "internal/sip/stack/tls.go",
		Old: "if side.Transport == flow.TLS {",
		New: "if false {",
	},
	{
		Rule: "sip.tls", Name: "names TCP in the Via of a request over TLS", File: "internal/sip/stack/via.go",
		Old: "strings.ToUpper(string(hop.Transport))",
		New: `strings.Replace(strings.ToUpper(string(hop.Transport)), "TLS", "TCP", 1)`,
	},
}

package mutants

var transparencyFaults = []Fault{
	{
		Rule: "pcscf.transparent", Name: "strips Privacy", File: "nodes/pcscf/pcscf.go",
		Old: `stack.Set(req, "P-Preferred-Identity")`,
		New: `stack.Set(req, "P-Preferred-Identity"); stack.Set(req, "Privacy")`,
	},
}

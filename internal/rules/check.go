package rules

import "github.com/sosbed/sosbed/testbed/flow"

type monitor func(flow.Trace, Given) []Finding

var monitors = map[ID]monitor{}

// Check runs every monitor on a trace.
func Check(t flow.Trace, g Given) []Finding {
	var findings []Finding
	for _, r := range catalogue {
		if m := monitors[r.id]; m != nil {
			findings = append(findings, m(t, g)...)
		}
	}
	return findings
}

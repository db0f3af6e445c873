package evidence

import "github.com/sosbed/sosbed/internal/rules"

// Cause says in one line why a spec failed. Specs with the same Rule and Kind
// are reported together.
//
// It is also an error. A spec that ends with an error that wraps a *Cause is
// reported under it. Any other failure gets its cause from the rule that was
// broken, or else from the flow's first difference.
type Cause struct {
	// Rule is empty if no monitor names one.
	Rule rules.ID `json:"rule"`
	// Text has the offending value, and a remedy if one is known.
	Text string `json:"text"`
	// Kind is what is left of Text without the values that vary between specs
	// and between runs, such as ports. If it is empty, it is derived from Text.
	Kind string `json:"kind,omitempty"`
}

func (c *Cause) Error() string { return c.Text }

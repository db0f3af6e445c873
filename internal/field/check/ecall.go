package check

import (
	"strings"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// firstMSD returns the fields of the first readable MSD of an emergency call, or else why the first cannot be read, or "".
// A text may have changed some of its bytes, and the rest would give a wrong position.
func (r Result) firstMSD(s analysis.Session, t flow.Trace) (damage string) {
	if r.Text || !s.Emergency || !strings.Contains(strings.ToLower(s.Target), string(ims.ECall)) {
		return ""
	}
	for _, e := range t {
		m, err := sipmsg.Parse(e.Raw)
		if err != nil {
			continue
		}
		parts, _ := m.Parts() // damage hides the parts after it
		part, sent := ims.MSDBlock.In(parts)
		switch msd, err := ims.ParseMSD(part.Data); {
		case err == nil:
			return strings.ReplaceAll(strings.Join(msd.Lines(), "; "), "msd.", "")
		case sent && damage == "":
			damage = "error: " + err.Error()
		}
	}
	return damage
}

// Package evidence carries what a spec leaves behind from the testbed, through
// a Ginkgo report entry, to the runner. It is apart from package results so that
// a module that imports the testbed does not need the pcap and report writers.
package evidence

import (
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Entry is the name of the report entry.
const Entry = "sosbed evidence"

// LeftToOtherSpecs ends the text of an outside P-CSCF's breach that is only a
// warning, because the registration in which it occurred is not the spec's subject.
const LeftToOtherSpecs = "; this fails the specs of that rule"

// Surveying is set in a process whose specs only state their set-up, and start no lab.
var Surveying bool

// SetUp is the same for specs between which an outside P-CSCF need not restart.
type SetUp string

// Record is the entry's value. It does not leave the process: Ginkgo's own
// reports would grow by every message of every spec.
type Record struct {
	Trace    flow.Trace      `json:"-"`
	Findings []rules.Finding `json:"-"`
	// Breaches describe the broken rules of a spec that had failed for another reason first.
	Breaches []string             `json:"-"`
	Logs     map[flow.Node]string `json:"-"`
	// Cause is set if the failure stated its own.
	Cause *Cause `json:"-"`
	// Broken is set if the testbed or the machine failed, and not the spec.
	Broken error `json:"-"`
	// Unsupported is set if the P-CSCF does not claim what the spec needs.
	Unsupported bool `json:"-"`
	// SetUp is all that a survey records.
	SetUp SetUp `json:"-"`
}

// String keeps Ginkgo from formatting the whole record.
func (*Record) String() string { return "" }

// Package reproduce turns the sessions of a capture into a scenario.
//
// It notes what the UE asked for and how each peer of the P-CSCF behaved,
// and has the lab's nodes do the same. No free text is copied from the capture:
// each value is a number, the name of a header or an option, or the lab's
// stand-in for what was there, so nothing personal can come along.
package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Options says what to make of a capture.
type Options struct {
	Name string
	// Sessions are numbers as check prints them, or "all". Without any, the
	// choice is made if it is plain.
	Sessions []string
	// AsCaptured expects what happened, and not what the standard requires.
	AsCaptured bool
	// Policy is what is known of the operator's.
	Policy *rules.Policy
}

// Result is a scenario whose notes say what was found, and what had to be
// assumed because the capture could not show it or the lab cannot do it.
type Result struct {
	Scenario *scenario.Scenario

	triggers   []trigger
	asCaptured bool
}

// draft is a scenario in the making.
type draft struct {
	scenario.Scenario
	options  Options
	analysed *analysis.Analysis
	sessions []int
	// observed are the requests of the capture, and requests those that still need a step.
	observed, requests []*request
	messages           map[int]placed
	textStreams        []*index.TextStream
	// pcscf is the captured node that the P-CSCF under test stands for.
	pcscf flow.Node
	// breaches are the findings against it.
	breaches []rules.Finding
	causes   []cause
	// pcrfActions are the PCRF's refusals and reports, and inquiries the AARs that ask who is behind a REGISTER.
	pcrfActions, inquiries []*index.Message
	// literals are the messages that a step writes out, and exchanged the
	// requests within a dialog that are replayed, each by its Seq.
	literals, exchanged map[int]bool
	// coreSeen says that the capture holds its side towards the core.
	coreSeen bool

	networks networks
	numbers  map[string]string // the stand-in for each number that was replaced
	peers    peers
	lines    []line
	// whyNoFlow is why no one flow can be expected, if so.
	whyNoFlow string
	assumed   []string
}

// From writes the scenario for an account of a capture.
func From(analysed *analysis.Analysis, o Options) (Result, error) {
	sessions, err := choose(analysed, o.Sessions)
	if err != nil {
		return Result{}, err
	}
	d := &draft{options: o, analysed: analysed, sessions: sessions, numbers: map[string]string{}, literals: map[int]bool{}, exchanged: map[int]bool{}}
	d.Name, d.Lab = cmp.Or(strings.TrimSpace(o.Name), "A call from a capture"), testbed.NewLab()
	if err := d.observe(); err != nil {
		return Result{}, err
	}
	d.dropLapsed()
	d.placeUEs()
	d.replayInquiries()
	d.observeRoamers()
	d.settlePolicy()
	d.settleOutcomes()
	d.writeSteps()
	if len(d.Steps) == 0 {
		return Result{}, errors.New("the lab can replay none of these requests: " + strings.Join(d.assumed, " "))
	}
	d.Faults = append(d.Faults, d.peers.faults()...)
	d.writeAmendments()
	d.pinPolicy()
	d.writeFlow()
	d.annotate()
	return Result{&d.Scenario, d.triggers(), o.AsCaptured}, nil
}

func (d *draft) assume(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(d.assumed, text) {
		d.assumed = append(d.assumed, text)
	}
}

func (d *draft) broke(ids ...rules.ID) bool {
	return slices.ContainsFunc(d.breaches, func(f rules.Finding) bool { return slices.Contains(ids, f.Rule) })
}

// headingNotes is how many notes say the same in every file.
const headingNotes = 2

// annotate labels the scenario and writes its notes. A finding's text may name
// a subscriber, so only its rule and frames are given.
func (d *draft) annotate() {
	expects := "what the standard requires"
	if d.options.AsCaptured {
		expects = "what happened in the capture"
	}
	d.Notes = []string{
		"Written by sosbed reproduce. It expects " + expects + ".",
		"Identities, places and addresses are the lab's, not those of the capture.",
	}
	if len(d.sessions) < len(d.analysed.Sessions) {
		d.Notes = append(d.Notes, fmt.Sprintf("Of the capture's %d stories, this is story %s.", len(d.analysed.Sessions), list(d.sessions)))
	}
	for _, f := range d.breaches {
		if slices.Contains(d.Rules, f.Rule) {
			continue
		}
		d.Rules = append(d.Rules, f.Rule)
		d.Notes = append(d.Notes, fmt.Sprintf("Found: a %s of %s (%s), frames %s.", f.Severity, f.Rule, f.Clause, list(f.Frames)))
	}
	if d.options.AsCaptured {
		d.Findings = d.Rules
	}
	if len(d.breaches) == 0 {
		d.Notes = append(d.Notes, "Found: no breach by the P-CSCF.")
	}
	if changed := yamlfile.Changes(pcscf.Default(), d.Lab.PCSCF).Entries; len(changed) > 0 {
		var keys []string
		for _, e := range changed {
			if key := e.Key.Text; key == "reg_event" || key == "rx" {
				d.Notes = append(d.Notes, fmt.Sprintf(`An outside P-CSCF runs it only if its profile has "capabilities: [%s]".`, strings.ReplaceAll(key, "_", "-")))
			} else {
				keys = append(keys, e.Key.Text)
			}
		}
		if len(keys) > 0 {
			d.Notes = append(d.Notes, fmt.Sprintf(`An outside P-CSCF runs it only if its profile has "policy: [%s]".`, strings.Join(keys, ", ")))
		}
	}
	if len(d.assumed) > 0 {
		d.Notes = append(d.Notes, "Assumed:")
	}
	for _, text := range d.assumed {
		d.Notes = append(d.Notes, "- "+text)
	}
}

func list(numbers []int) string {
	texts := make([]string, len(numbers))
	for i, n := range numbers {
		texts[i] = strconv.Itoa(n)
	}
	return strings.Join(texts, ", ")
}

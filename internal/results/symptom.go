package results

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// symptoms are what one failed spec shows, before it is compared with the others.
type symptoms struct {
	// first is what went wrong first. Its Kind is always set.
	first evidence.Cause
	// further are breaches that the first does not explain.
	further []evidence.Cause
	// suspected are the kinds of the breaches that a trace was too short to prove.
	suspected []string
	// flow is the kind of the flow's failure, whether or not a rule names it.
	flow string
	// unserved are the Request-URIs that the UEs sent, if nothing reached an E-CSCF or drew a 380.
	unserved []string
	// stated is the cause that the failure gave, if any. Its Kind is always set.
	stated *evidence.Cause
}

// symptomsOf reads a failed spec. The trace may be nil.
func symptomsOf(s *Spec, t flow.Trace) symptoms {
	var stated *evidence.Cause
	if c := s.Cause; c != nil {
		stated = &evidence.Cause{Rule: c.Rule, Text: oneLine(c.Text), Kind: cmp.Or(c.Kind, kindOfBreach(c.Rule, c.Text), kindOfText(c.Text))}
		s = &Spec{Message: cmp.Or(strings.TrimPrefix(s.Message, c.Text), s.Message), Findings: s.Findings}
	}
	failure := flowFailure(s, t)
	found := symptoms{first: failure, flow: failure.Kind, suspected: suspectedBreaches(s), unserved: unservedURIs(t), stated: stated}
	if breaches := breachesOf(s); len(breaches) > 0 {
		found.first, found.further = breaches[0], breaches[1:]
	}
	return found
}

// own is the spec's cause, as far as it can be told without the other specs.
func (s symptoms) own() evidence.Cause { return *cmp.Or(s.stated, &s.first) }

// varying matches what differs between specs and runs: quoted values, URIs,
// IPv6 addresses, any word with a digit in it, and the transport.
var varying = regexp.MustCompile(`(?i)"[^"]*"|\b(sips?|tel|urn):\S+|\[[0-9a-f:.]+\]\S*|\S*\d\S*|\b(udp|tcp)\b`)

func kindOfText(text string) string {
	return strings.Join(strings.Fields(varying.ReplaceAllString(text, "*")), " ")
}

// maxCauseText leaves room for a finding with a response's Reason and Warning.
const maxCauseText = 500

func oneLine(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	if runes := []rune(text); len(runes) > maxCauseText {
		text = string(runes[:maxCauseText]) + "..."
	}
	return display.Line(text)
}

package plan

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	arrowForm     = regexp.MustCompile(`^\s*([?~]?)\s*([^\s:~#]+\s*->[^:]*):\s*(\S+)`)
	failoverCause = regexp.MustCompile(`^(3..|480)$`)
)

// arrow is a line of a flow with the pins and comments under it.
type arrow struct {
	text     string
	optional bool
	path     []string
	// what is the method or the status.
	what string
}

func arrowsOf(notation string) []arrow {
	arrows := []arrow{{}}
	for line := range strings.Lines(notation + "\n") {
		if m := arrowForm.FindStringSubmatch(line); m != nil {
			arrows = append(arrows, arrow{optional: m[1] == "?", path: strings.Fields(strings.ReplaceAll(m[2], "->", " ")), what: m[3]})
		}
		arrows[len(arrows)-1].text += line
	}
	return arrows
}

func (a arrow) passes(node string) bool { return slices.Contains(a.path, node) }

func (a arrow) goes(from, to string) bool {
	i := slices.Index(a.path, from)
	return i >= 0 && i+1 < len(a.path) && a.path[i+1] == to
}

// NeedsSecondECSCF reports a flow that cannot be had with one E-CSCF.
func NeedsSecondECSCF(notation string) bool {
	return slices.ContainsFunc(arrowsOf(notation), func(a arrow) bool { return a.passes("ecscf2") && !a.optional })
}

// ChoosesFirstResponse reports a flow in which the UE gets the status that only the first E-CSCF sent.
func ChoosesFirstResponse(notation string) bool {
	arrows := arrowsOf(notation)
	has := func(from, to, status string) bool {
		return slices.ContainsFunc(arrows, func(a arrow) bool { return a.goes(from, to) && a.what == status })
	}
	return slices.ContainsFunc(arrows, func(a arrow) bool {
		return a.goes("ecscf1", "pcscf") && a.what != "380" && has("pcscf", "ue", a.what) && !has("ecscf2", "pcscf", a.what)
	})
}

// WithOneECSCF rewrites a flow in which both E-CSCFs fail. The only one takes the part of the last.
func WithOneECSCF(notation string) string {
	var flow strings.Builder
	for _, a := range arrowsOf(notation) {
		switch at := slices.Index(a.path, "ecscf1"); {
		case at < 0:
			flow.WriteString(strings.ReplaceAll(a.text, "ecscf2", "ecscf1"))
		case at > 1: // the request still reaches the P-CSCF
			_, message, _ := strings.Cut(a.text, ":")
			flow.WriteString(strings.Join(a.path[:at], " -> ") + " :" + message)
		}
	}
	return flow.String()
}

// WithMoreECSCFs rewrites a flow for a P-CSCF that has that many. Wherever ecscf2
// fails so that another is due, each further one is tried and fails in the same way.
func WithMoreECSCFs(notation string, count int) string {
	var flow, attempt strings.Builder
	var tried, answered, unavailable bool
	for _, a := range append(arrowsOf(notation), arrow{}) {
		if a.passes("ecscf2") {
			attempt.WriteString(a.text)
			if a.goes("ecscf2", "pcscf") && !a.optional {
				answered, unavailable = true, failoverCause.MatchString(a.what)
			}
			tried = tried || a.goes("pcscf", "ecscf2") && !a.optional && !slices.Contains([]string{"ACK", "CANCEL", "BYE"}, a.what)
			continue
		}
		flow.WriteString(attempt.String())
		// Only the P-CSCF's own answer to the UE shows that a silent one has been given up.
		if tried && (unavailable || !answered && a.goes("pcscf", "ue") && a.path[0] == "pcscf") {
			for n := LabECSCFs + 1; n <= count; n++ {
				flow.WriteString(strings.ReplaceAll(attempt.String(), "ecscf2", fmt.Sprint("ecscf", n)))
			}
		}
		flow.WriteString(a.text)
		attempt.Reset()
		tried, answered, unavailable = false, false, false
	}
	return flow.String()
}

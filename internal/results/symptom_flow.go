package results

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Ginkgo hands on a failure as text alone, and older results have only that.
var (
	mismatchText = regexp.MustCompile(`first difference at [^:]*: (.*)\n +expected +(.*)((?:\n {5,}.*)*)\n +actual +(.*)((?:\n {5,}.*)*)`)
	flowLine     = regexp.MustCompile(` +\(flow line \d+\)`)
	hopText      = regexp.MustCompile(`^(\S+) +-> +(?:.* -> +)?(\S+) +: +(\S+) *([^\s:]*)(:?)`)
	pinName      = regexp.MustCompile(`^\s*(?:no )?([\w.-]+)`)
	endedWithout = regexp.MustCompile(`^the flow ended without "(.*)"`)
	cutShort     = regexp.MustCompile(`^(the flow ended without|\S+ could not register|\S+ has no )`)
	statusCode   = regexp.MustCompile(`^[1-6]\d\d$`)
)

// flowFailure is the cause of a failure as far as it can be told without the rules.
func flowFailure(s *Spec, t flow.Trace) evidence.Cause {
	problem := s.Problem()
	headline, _, _ := strings.Cut(problem, "\n")
	headline = strings.TrimSuffix(headline, "; its log ends:")
	seq, _ := s.firstDifference()
	mismatch := mismatchText.FindStringSubmatch(problem)
	refusal, refused := firstRefusal(t)
	switch awaited := endedWithout.FindStringSubmatch(headline); {
	case mismatch != nil && refused.Seq == seq && seq > 0 && len(mismatch[3]) == 0, refused.Seq > 0 && cutShort.MatchString(headline):
		return refusal
	case mismatch != nil:
		return difference(mismatch[1], flowLine.ReplaceAllString(mismatch[2], ""), mismatch[3], mismatch[4], mismatch[5])
	case awaited != nil:
		return evidence.Cause{Text: oneLine(headline), Kind: "missing " + kindOfHop(awaited[1])}
	case strings.HasPrefix(headline, "the flow is stuck"):
		first, _, _ := strings.Cut(headline, ",")
		return evidence.Cause{Text: oneLine(headline), Kind: kindOfText(first)}
	case strings.Contains("\n"+problem, "\nExpected\n"): // Gomega's first line says nothing
		return evidence.Cause{Text: oneLine(problem), Kind: kindOfText(oneLine(problem))}
	}
	return evidence.Cause{Text: oneLine(headline), Kind: kindOfText(oneLine(headline))}
}

func difference(problem, expected, wantedPins, actual, actualPins string) evidence.Cause {
	joined := func(pins string) string { return strings.ReplaceAll(strings.TrimSpace(pins), "\n", ";") }
	if name := pinName.FindStringSubmatch(wantedPins); name != nil {
		// A header that is wrong in one message is wrong on each hop, and for each method.
		message := "request"
		if hop := hopText.FindStringSubmatch(actual); hop != nil && statusCode.MatchString(hop[3]) {
			message = "response"
		}
		return evidence.Cause{
			Text: oneLine(fmt.Sprintf("%s in %s: expected %s, got %s", problem, actual, joined(wantedPins), joined(actualPins))),
			Kind: strings.ToLower(name[1]) + " of a " + message,
		}
	}
	c := evidence.Cause{Text: oneLine(fmt.Sprintf("%s: expected %s, got %s", problem, expected, actual)), Kind: "unexpected " + kindOfHop(actual)}
	if problem == "missing message" {
		c.Kind = "missing " + kindOfHop(expected)
	}
	return c
}

// kindOfHop reduces a line of a flow to the roles and the class of message.
func kindOfHop(line string) string {
	hop := hopText.FindStringSubmatch(line)
	if hop == nil {
		return kindOfText(line)
	}
	role := func(node string) string { return strings.TrimRight(node, "0123456789") }
	message := hop[3]
	switch {
	case statusCode.MatchString(message) && message >= "400":
		message = "error"
	case statusCode.MatchString(message):
		message = message[:1] + "xx"
	case hop[5] != "" || message == string(sipmsg.Invite): // it has a Request-URI
		message = "request"
	}
	return fmt.Sprintf("%s -> %s : %s", role(hop[1]), role(hop[2]), message)
}

// firstRefusal finds the first error that a P-CSCF made itself or gave to a
// REGISTER. A challenge is none. The entry is zero if there is no such error.
func firstRefusal(t flow.Trace) (evidence.Cause, flow.Entry) {
	for i, e := range t {
		if e.Kind != flow.SIP || e.Injected || rules.RoleOf(e.From) != rules.PCSCF {
			continue
		}
		m, err := sipmsg.Parse(e.Raw)
		if err != nil || m.Status < 400 || slices.Contains([]int{401, 407, 487}, m.Status) {
			continue
		}
		origin := slices.IndexFunc(t[:i], func(in flow.Entry) bool { return in.To == e.From && in.Summary() == e.Summary() })
		if origin >= 0 && m.Method != sipmsg.Register {
			continue
		}
		sender, request := e.From, "a request"
		if origin >= 0 {
			sender = t[origin].From
		}
		if m.Method == sipmsg.Register {
			request = string(m.Method)
		}
		phrase, headers := m.Grounds()
		answer := strings.Join(append([]string{fmt.Sprintf("%d %s", m.Status, phrase)}, headers...), "; ")
		return evidence.Cause{
			Text: oneLine(fmt.Sprintf("%s answered %s with %s", sender, m.Method, answer)),
			Kind: fmt.Sprintf("%d %s to %s", m.Status, kindOfText(phrase), request),
		}, e
	}
	return evidence.Cause{}, flow.Entry{}
}

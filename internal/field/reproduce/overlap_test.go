package reproduce

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

// overlapping returns the UE's link, with the call moved to where the last
// registration still lacks some of its four messages.
func overlapping(t *testing.T, trace flow.Trace, lacking int) flow.Trace {
	t.Helper()
	var registrations, call flow.Trace
	for _, e := range trace {
		if e.Kind != flow.SIP || e.From != "ue" && e.To != "ue" {
			continue
		}
		m, err := sipmsg.Parse(e.Raw)
		if err != nil {
			t.Fatal(err)
		}
		if m.Method == sipmsg.Register {
			registrations = append(registrations, e)
		} else {
			call = append(call, e)
		}
	}
	mixed := slices.Insert(registrations, len(registrations)-lacking, call...)
	for i := range mixed {
		mixed[i].Seq, mixed[i].Time = i+1, trace[0].Time.Add(time.Duration(i)*time.Millisecond)
	}
	return mixed
}

func TestACallThatOverlapsARegistration(t *testing.T) {
	const (
		named     = `{send: "INVITE sip:110@ims.example\nFrom: <sip:+15550100001@ims.mnc001.mcc001.3gppnetwork.org>;tag=1"}`
		anonymous = `{send: "INVITE urn:service:sos"}`
	)
	callFirst := []scenario.Verb{scenario.Send, scenario.HangUp, scenario.Register}
	for name, c := range map[string]struct {
		original   string
		registered bool
		want       []scenario.Verb
	}{
		"the first":   {"steps: [" + named + ", hang_up, register]\n", false, callFirst},
		"anonymously": {"steps: [" + anonymous + ", hang_up, register]\n", false, callFirst},
		"a refresh":   {atHome + "steps: [{dial: 110}, hang_up, register]\n", true, []scenario.Verb{scenario.Dial, scenario.HangUp, scenario.Register}},
	} {
		trace := record(t, c.original)
		for when, lacking := range map[string]int{"before the 401": 3, "before the retry": 2, "before the 200": 1} {
			t.Run(name+" "+when, func(t *testing.T) {
				file, s, err := written(pcapOf(t, overlapping(t, trace, lacking)), Options{})
				if err != nil {
					t.Fatal(err)
				}
				var verbs []scenario.Verb
				for _, step := range s.Steps {
					verbs = append(verbs, step.Verb)
				}
				if !slices.Equal(verbs, c.want) || s.Lab.Registered != c.registered || len(s.Faults) > 0 || strings.Contains(file, "before the capture began") {
					t.Fatalf("want the steps %v, no fault and no unseen registration in\n%s", c.want, file)
				}
				if _, err := s.Run(t.Context()); err != nil {
					t.Errorf("%v\n%s", err, file)
				}
			})
		}
	}
}

package analysis

import (
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// In the lab all nodes share one address, and only their ports tell them apart.
func TestPcapOfTheLabNamesEveryNode(t *testing.T) {
	must(t, testbed.Configure(testbed.Settings{Runtime: testbed.Local}))
	t.Cleanup(func() { must(t, testbed.Shutdown()) })
	for name, c := range map[string]struct {
		topology testbed.Option
		reject   int
		callIDs  int
	}{"a roamer's redial": {testbed.Roaming, 0, 3}, "failover": {testbed.AtHome, 480, 1}} {
		result, err := testbed.Run(t.Context(), func(bed *testbed.Bed) {
			if c.reject != 0 {
				bed.ECSCF(1).Reject(c.reject)
			}
			bed.UE.Dial(t.Context(), "110")
			bed.UE.HangUp(t.Context())
		}, c.topology, testbed.Registered)
		must(t, err)
		want := keep(result.Trace, func(e flow.Entry) bool { return e.Kind != flow.Event })
		a := analyse(t, captured(t, result.Trace), Options{})
		call := a.Sessions[len(a.Sessions)-1]
		if links(call.Trace) != links(want) || len(call.CallIDs) != c.callIDs {
			t.Errorf("%s: got, over %d Call-IDs,\n%swant\n%s", name, len(call.CallIDs), links(call.Trace), links(want))
		}
		if accused := slices.Concat(findings(a, rules.Violation), findings(a, rules.Warning)); len(accused) > 0 {
			t.Errorf("%s: %v", name, accused)
		}
	}
}

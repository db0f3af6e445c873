package lrf_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/labtest"
	"github.com/sosbed/sosbed/nodes/lrf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestMain(m *testing.M) { labtest.Main(m) }

// The E-CSCF asks the LRF, and follows its answer.
func ExampleConfig() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "112")
	}, func(l *testbed.Lab) { l.ECSCF.LRF, l.LRF = true, lrf.Config{PSAPs: []flow.Node{"psap3"}} })

	fmt.Printf("%verror: %v\n", result.Trace.Find("lrf -> ecscf1 : 300\necscf1 -> psap3 : INVITE"), err)
	// Output:
	// lrf -> ecscf1   : 300
	// ecscf1 -> psap3 : INVITE urn:service:sos
	// error: <nil>
}

package psap_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/labtest"
	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/testbed"
)

func TestMain(m *testing.M) { labtest.Main(m) }

// A PSAP that answers but takes no audio is hung up on, and the UE calls again in CS.
func ExampleConfig() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.ExpectFinding("call.media")
		bed.UE.Dial(ctx, "112")
	}, testbed.WithCS, func(l *testbed.Lab) { l.PSAP.Audio = psap.Refused })

	fmt.Printf("%verror: %v\n", result.Trace.Find("ue -> pcscf : BYE\nue -> cs : EMERGENCY SETUP"), err)
	// Output:
	// ue -> pcscf : BYE
	// ue -> cs    : EMERGENCY SETUP
	// error: <nil>
}

package pcscf_test

import (
	"context"
	"fmt"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
)

// An operator who wants no emergency calls over an ordinary registration.
func ExampleConfig() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "110")
	}, testbed.Registered, func(l *testbed.Lab) {
		l.PCSCF.Local, l.PCSCF.Action = pcscf.Reject, pcscf.Always
	})

	fmt.Printf("%verror: %v\n", result.Trace.Find("ue -> pcscf : INVITE\npcscf -> ue : 380"), err)
	// Output:
	// ue -> pcscf : INVITE tel:110
	// pcscf -> ue : 380
	// ue -> pcscf : INVITE urn:service:sos.police
	// error: <nil>
}

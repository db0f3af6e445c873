package ue_test

import (
	"context"
	"fmt"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
)

// A number on the card is an emergency number, of the category that the card gives it.
func ExampleNumbers() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "140")
	}, func(l *testbed.Lab) { l.UE.SIM.Numbers = ue.Numbers{"140": ue.Mountain} })

	fmt.Printf("%verror: %v\n", result.Trace.Find("ue -> pcscf : INVITE"), err)
	// Output:
	// ue -> pcscf : INVITE urn:service:sos.mountain
	// error: <nil>
}

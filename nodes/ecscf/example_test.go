package ecscf_test

import (
	"context"
	"fmt"

	"github.com/sosbed/sosbed/nodes/ecscf"
	"github.com/sosbed/sosbed/testbed"
)

// Calls to the police go to a PSAP of their own.
func ExampleRoute() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "110")
	}, testbed.Registered, func(l *testbed.Lab) {
		l.ECSCF.Routes = []ecscf.Route{{Service: "urn:service:sos.police", PSAP: "psap2"}}
	})

	fmt.Printf("%verror: %v\n", result.Trace.Find("ecscf1 -> psap2 : INVITE"), err)
	// Output:
	// ecscf1 -> psap2 : INVITE urn:service:sos.police
	// error: <nil>
}

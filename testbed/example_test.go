package testbed_test

import (
	"context"
	"fmt"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
)

func ExampleRun() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "110")
	}, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS)

	fmt.Printf("%verror: %v\n", result.Trace, err)
	// Output:
	// ue -> pcscf : INVITE tel:110
	// pcscf -> ue : 380
	// ue -> pcscf : ACK
	// ue -> cs    : EMERGENCY SETUP police
	// error: <nil>
}

func ExampleOption() {
	ctx := context.Background()
	mountainRescue := func(l *testbed.Lab) { l.PCSCF.Numbers = pcscf.List{"140": "urn:service:sos.mountain"} }
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "140")
	}, testbed.Registered, mountainRescue)

	fmt.Printf("%verror: %v\n", result.Trace.Find("ecscf1 -> psap : INVITE"), err)
	// Output:
	// ecscf1 -> psap : INVITE urn:service:sos.mountain
	// error: <nil>
}

func ExampleUntil() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Dial(ctx, "112", testbed.Until("pcscf -> ue : 180"))
		bed.UE.HangUp(ctx)
	}, func(l *testbed.Lab) { l.PSAP.Manual = true })

	fmt.Printf("%verror: %v\n", result.Trace.Find("ue -> pcscf -> ecscf1 -> psap : CANCEL"), err)
	// Output:
	// ue -> pcscf -> ecscf1 -> psap : CANCEL
	// error: <nil>
}

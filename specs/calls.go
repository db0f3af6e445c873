package specs

import (
	"strings"

	. "github.com/onsi/ginkgo/v2"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// call is one way in which a dialog comes to pass through the P-CSCF.
type call struct {
	name   string
	labels Labels
	// place starts a lab and makes the call, which ladder shows as far as its first response.
	place  func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed
	ladder string
	// peer is the far end of the dialog, and core the P-CSCF's neighbour on the way there.
	peer, core flow.Node
}

// outgoingCalls are the calls that a UE makes.
var outgoingCalls = []call{
	{
		name: "an emergency call over an ordinary registration", peer: "psap", core: "ecscf1",
		place: func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed {
			bed := testbed.Start(ctx, callees, testbed.Registered)
			bed.UE.Send(ctx, "INVITE tel:110\nSupported: 100rel, 199", pace...)
			return bed
		},
		ladder: `ue -> pcscf -> ecscf1 : INVITE`,
	},
	{
		name: "an emergency call over an emergency registration", labels: Label("pcscf.emergency-registered"), peer: "psap", core: "ecscf1",
		place: func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed {
			bed := testbed.Start(ctx, callees)
			bed.UE.RegisterForEmergency(ctx)
			bed.UE.Send(ctx, "INVITE urn:service:sos\nSupported: 100rel, 199", pace...)
			return bed
		},
		ladder: `
			ue -> pcscf -> scscf  : REGISTER
			scscf -> pcscf -> ue  : 401
			ue -> pcscf -> scscf  : REGISTER
			scscf -> pcscf -> ue  : 200
			ue -> pcscf -> ecscf1 : INVITE urn:service:sos`,
	},
	{
		name: "an anonymous emergency call", labels: Label("pcscf.anonymous"), peer: "psap", core: "ecscf1",
		place: func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed {
			bed := testbed.Start(ctx, callees, testbed.NoSIM)
			bed.UE.Send(ctx, "INVITE urn:service:sos\nSupported: 100rel, 199", pace...)
			return bed
		},
		ladder: `ue -> pcscf -> ecscf1 : INVITE urn:service:sos`,
	},
	{
		name: "an emergency call that has failed over", labels: Label("pcscf.failover"), peer: "psap", core: "ecscf2",
		place: func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed {
			bed := testbed.Start(ctx, callees, testbed.Registered)
			bed.ECSCF(1).Reject(480)
			bed.UE.Send(ctx, "INVITE tel:110\nSupported: 100rel, 199", pace...)
			return bed
		},
		ladder: `
			ue -> pcscf -> ecscf1 : INVITE
			ecscf1 -> pcscf       : 480
			pcscf -> ecscf1       : ACK
			pcscf -> ecscf2       : INVITE`,
	},
	{
		name: "an ordinary call", labels: Label("pcscf.ordinary"), peer: "scscf", core: "scscf",
		place: func(ctx SpecContext, callees testbed.Option, pace ...testbed.Pace) *testbed.Bed {
			bed := testbed.Start(ctx, callees, testbed.Registered)
			bed.UE.Send(ctx, "INVITE tel:+15550109999\nSupported: 100rel, 199", pace...)
			return bed
		},
		ladder: `ue -> pcscf -> scscf : INVITE tel:+15550109999`,
	},
}

// direction is the way that a request takes through a dialog.
type direction struct {
	name string
	// node sends the request, and other answers it.
	node, other flow.Node
	// It reaches the P-CSCF from sender, and goes on to receiver.
	sender, receiver flow.Node
}

func (c call) directions() []direction {
	return []direction{{"from the UE", "ue", c.peer, "ue", c.core}, {"to the UE", c.peer, "ue", c.core, "ue"}}
}

// named gives the sender and the receiver of a ladder their names.
func (d direction) named(ladder string) string {
	return strings.NewReplacer("sender", string(d.sender), "receiver", string(d.receiver)).Replace(ladder)
}

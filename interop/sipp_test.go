//go:build interop

package interop

import (
	"context"
	"fmt"
	"net/netip"
	"testing"

	"github.com/sosbed/sosbed/testbed"
)

// startSIPp plays one call of a scenario, with every socket on loopback.
func startSIPp(t *testing.T, scenario string, at netip.AddrPort, args ...string) (wait func() error) {
	ports, host := freeAddresses(t, 5), at.Addr().String()
	return start(t, command(t, "sipp", append([]string{
		"-sf", scenario, "-m", "1", "-nostdin", "-timeout", "60s", "-timeout_error", "-bind_local", "-rtp_echo",
		"-i", host, "-p", fmt.Sprint(at.Port()), "-ci", host, "-cp", fmt.Sprint(ports[0].Port()), "-mi", host, "-mp", fmt.Sprint(ports[1].Port()),
	}, args...)...))
}

func TestSIPpAsTheCaller(t *testing.T) {
	withGuest(t, "ue", testbed.AtHome, func(_ context.Context, bed *testbed.Bed) {
		bed.ECSCF(1).Reject(480)
		if err := startSIPp(t, "testdata/caller.xml", bed.UE.Address(), bed.PCSCF.Address().String())(); err != nil {
			t.Errorf("SIPp did not finish its call: %v", err)
		}
	}, `
		ue -> pcscf -> scscf          : REGISTER
		scscf -> pcscf -> ue          : 401
		ue -> pcscf -> scscf          : REGISTER
		scscf -> pcscf -> ue          : 200 REGISTER
		ue -> pcscf                   : INVITE tel:118
		pcscf -> ecscf1               : INVITE urn:service:sos.fire
		ecscf1 -> pcscf               : 480
		pcscf -> ecscf1               : ACK
		pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.fire
		  P-Asserted-Identity ~ tel:+15550100007
		psap -> ecscf2 -> pcscf -> ue : 180
		psap -> ecscf2 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf2 -> psap : ACK
		ue -> pcscf -> ecscf2 -> psap : BYE
		psap -> ecscf2 -> pcscf -> ue : 200 BYE`)
}

func TestSIPpAsThePSAP(t *testing.T) {
	withGuest(t, "psap", testbed.Registered, func(ctx context.Context, bed *testbed.Bed) {
		wait := startSIPp(t, "testdata/psap.xml", bed.PSAP.Address())
		awaitListener(t, bed.PSAP.Address())

		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)

		if err := wait(); err != nil {
			t.Errorf("SIPp did not finish its call: %v", err)
		}
	}, `
		ue -> pcscf                   : INVITE tel:110
		pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
		psap -> ecscf1 -> pcscf -> ue : 180
		psap -> ecscf1 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf1 -> psap : ACK
		ue -> psap                    : RTP
		psap -> ue                    : RTP
		ue -> pcscf -> ecscf1 -> psap : BYE
		psap -> ecscf1 -> pcscf -> ue : 200 BYE`)
}

package analysis

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// moved puts the party at one socket at another.
func moved(trace flow.Trace, from, to string) flow.Trace {
	trace = signalling(trace)
	for i := range trace {
		for _, socket := range []*netip.AddrPort{&trace[i].Src, &trace[i].Dst} {
			if socket.String() == from {
				*socket = netip.MustParseAddrPort(to)
			}
		}
	}
	return edited(trace, from, to)
}

func TestBareIPOfSeveralNodesIsRefused(t *testing.T) {
	redial := capturetest.Redial(1)
	for name, c := range map[string]struct {
		trace flow.Trace
		pin   Pin
		want  []string
	}{
		"both ends of a message": {
			onLoopback(redial), Pin{rules.PCSCF, "127.0.0.1"},
			[]string{"both ends of frame 1", "IP:PORT", "such as --pcscf 127.0.0.1:20001", "127.0.0.1:20002 (seems to be scscf)"},
		},
		"the caller": {
			moved(redial, "10.1.0.1:5060", "192.0.2.3:5070"), Pin{rules.ECSCF, "192.0.2.3"},
			[]string{"ue and ecscf", "such as --ecscf 192.0.2.3:5060"},
		},
		"nodes that never meet": {
			moved(redial, "192.0.2.2:5060", "192.0.2.3:5070"), Pin{rules.ECSCF, "192.0.2.3"},
			[]string{"scscf and ecscf", "such as --ecscf 192.0.2.3:5060"},
		},
	} {
		_, err := Of(captured(t, c.trace), Options{Pins: []Pin{c.pin}})
		for _, want := range c.want {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want an error with %q", name, err, want)
			}
		}
	}
}

func TestBareIPOfOneNodeTakesAllItsPorts(t *testing.T) {
	redial := signalling(capturetest.Redial(1))
	// A back-to-back P-CSCF begins each request anew, as a UE would.
	farLeg := edited(moved(at(redial, "ue")[11:], "192.0.2.1:5060", "192.0.2.3:5060"), "second-1", "leg-1", "z9hG4bK", "z9hG4bKleg")
	for name, trace := range map[string]flow.Trace{
		"a port for emergencies": slices.Concat(redial[:11], moved(redial[11:], "192.0.2.1:5060", "192.0.2.1:5070")),
		"back to back":           slices.Concat(at(redial, "ue"), moved(farLeg, "10.2.0.1:5060", "192.0.2.1:5070")),
	} {
		ports := 0
		for _, p := range analyse(t, captured(t, trace), Options{Pins: []Pin{{rules.PCSCF, "192.0.2.1"}}}).Parties {
			if p.Role == rules.PCSCF && p.Sockets[0].Addr() == capturetest.PCSCF.Addr() {
				ports += len(p.Sockets)
			}
		}
		if ports != 2 {
			t.Errorf("%s: the P-CSCF has %d ports, want 2", name, ports)
		}
	}
}

func TestBareIPTakesWhatThePortsLeave(t *testing.T) {
	trace := at(onLoopback(capturetest.Redial(1)), "ue")
	a := analyse(t, captured(t, trace), Options{Pins: []Pin{{rules.UE, "127.0.0.1"}, {rules.PCSCF, "127.0.0.1:20001"}}})
	if got := links(a.Sessions[1].Trace); got != links(trace) {
		t.Errorf("got\n%s", got)
	}
}

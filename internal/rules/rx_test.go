package rules_test

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/testbed/flow"
)

var rxCommands = map[string]diameter.Command{"AA": diameter.AA, "ST": diameter.SessionTermination, "RA": diameter.ReAuth, "AS": diameter.AbortSession}

// diameter writes "AAR | Service-URN: sos", or the answer to the last such request as "AAA 2001".
func (p *player) diameter(e flow.Entry, what string, options []string) []byte {
	command := rxCommands[what[:2]]
	if result, isAnswer := strings.CutPrefix(what[2:], "A "); isAnswer {
		code, _ := strconv.Atoi(result)
		for _, earlier := range slices.Backward(p.trace) {
			if m := diameter.ParseOrEmpty(earlier.Raw); m.Is(command) {
				return m.Answer(diameter.Result(code), factsOfUE(options)...).Bytes()
			}
		}
	}
	m := diameter.NewRequest(command, diameter.SessionID.Text("pcscf;1;1"))
	m.HopByHop = uint32(e.Seq)
	for _, option := range options {
		name, value, _ := strings.Cut(option, ": ")
		if facts := factsOfUE([]string{option}); facts != nil {
			m.AVPs = append(m.AVPs, facts...)
			continue
		}
		attribute, _ := diameter.Named(name)
		avp := attribute.Text(value)
		if n, err := strconv.Atoi(value); err == nil {
			avp = attribute.Uint(uint32(n))
		} else if address, err := netip.ParseAddrPort(value); err == nil {
			avp = attribute.Address(address.Addr())
		} else if attribute == diameter.FlowDescription {
			avp = diameter.MediaComponentDescription.Group(diameter.MediaSubComponent.Group(avp))
		}
		m.AVPs = append(m.AVPs, avp)
	}
	return m.Bytes()
}

const (
	asksPCRF     = "\npcscf -> pcrf : AAR | Framed-IP-Address: {ue} | Flow-Description: permit out 17 from any to 192.0.2.1 4000 | Service-URN: sos.police\n"
	grants       = "pcrf -> pcscf : AAA 2001\n"
	endsRx       = "\npcscf -> pcrf : STR\npcrf -> pcscf : STA 2001\n"
	aborts       = "\npcrf -> pcscf : ASR | Abort-Cause: 0\npcscf -> pcrf : ASA 2001\n"
	saysBye      = "\nue -> pcscf -> ecscf1 -> psap : BYE\npsap -> ecscf1 -> pcscf -> ue : 200 BYE\n"
	releasesBoth = "pcscf -> ecscf1 : BYE | own\necscf1 -> psap : BYE\npsap -> ecscf1 -> pcscf : 200 BYE\n" +
		"pcscf -> ue : BYE sip:{ue} | own | From: <tel:110>;tag=psap | To: <" + sipID + ">;tag=caller | Call-ID: call-9\nue -> pcscf : 200 BYE\n"
)

func withRx(l *lab) { l.policy.Rx = true }

var (
	rxCall    = dialled110 + asksPCRF + grants + served110
	refusedRx = dialled110 + asksPCRF + "pcrf -> pcscf : AAA 5063\n"
)

var rxExamples = []example{
	{"a call with an Rx session", withRx, rxCall + saysBye + endsRx, []fault{
		{"pcscf.rx-session", "pcscf", endsRx, "", "no STR ended"},
		{"pcscf.rx-session", "pcscf", saysBye, "", "nobody had ended the call"},
		{"pcscf.rx-session", "pcscf", saysBye + endsRx, endsRx + saysBye, "nobody had ended the call"},
		{"pcscf.rx-session", "pcscf", saysBye, "\npcrf -> pcscf : RAR | Specific-Action: 12\npcscf -> pcrf : RAA 2001", "nobody had ended the call"},
		{"pcscf.rx-session", "pcscf", asksPCRF + grants, "", "no AAR asked"},
		{"pcscf.rx-session", "pcscf", " | Framed-IP-Address: {ue}", "", "neither Framed-IP-Address"},
		{"pcscf.rx-session", "pcscf", "192.0.2.1 4000", "192.0.2.1 9", "no Flow-Description"},
		{"pcscf.rx-emergency", "pcscf", " | Service-URN: sos.police", "", "has no Service-URN"},
		{"pcscf.rx-emergency", "pcscf", "Service-URN: sos.police", "Service-URN: counseling", "no sos service"},
		{"pcscf.rx-emergency", "pcscf", "Service-URN: sos.police", "Service-URN: sos.fire", "is for " + police},
		{"pcscf.rx-emergency", "pcscf", "Service-URN: sos.police", "Service-URN: " + police, "leave out"},
	}},
	{"an aborted session", withRx, rxCall + aborts + releasesBoth + endsRx, []fault{
		{"pcscf.rx-session", "pcscf", releasesBoth, "", "not released towards ecscf1"},
		{"pcscf.rx-session", "pcscf", "pcscf -> pcrf : ASA 2001", "", "got no answer"},
	}},
	{"an STR just before the P-CSCF's own BYEs", withRx, rxCall + endsRx + releasesBoth, []fault{
		{"pcscf.rx-session", "pcscf", releasesBoth, "wait 1m\n" + releasesBoth, "nobody had ended the call"},
	}},
	{"a BYE that has not reached the P-CSCF", withRx, rxCall + "\npsap -> ecscf1 : BYE\necscf1 -> psap : 200 BYE\n", nil},
	{"a silent PCRF", withRx, dialled110 + asksPCRF + served110, []fault{
		{"pcscf.rx-session", "pcscf", served110, tellsUE("503"), "not put through"},
	}},
	{"a refused AAR", withRx, refusedRx + rejected110, []fault{
		{"pcscf.resources-denied", "pcscf", rejected110, tellsUE("503"), "the UE got 503"},
		{"pcscf.resources-denied", "pcscf", rejected110, "wait 1s\n" + served110, "the UE got 200"},
	}},
	{"an error that may be no denial", withRx, dialled110 + asksPCRF + "pcrf -> pcscf : AAA 5012\n" + served110, nil},
}

func TestOnlyTheTextsGroundAViolationOnRx(t *testing.T) {
	outside := example{given: func(l *lab) { l.policy.Rx, l.Own = true, nil }}
	for script, want := range map[string]rules.Severity{
		rxCall + saysBye:                                   rules.Warning,
		dialled110 + asksPCRF + tellsUE("503"):             rules.Warning,
		plant(t, rxCall, " | Service-URN: sos.police", ""): rules.Violation,
		dialled110 + asksPCRF + strings.Replace(served110, "psap -> ", "pcrf -> pcscf : AAA 5063\npsap -> ", 1): rules.Unknown,
	} {
		trace := play(script)
		if got := rules.Check(trace, outside.givens()); len(got) != 1 || got[0].Severity != want {
			t.Errorf("want one finding, of the severity %s%s", want, show(trace, got))
		}
	}
}

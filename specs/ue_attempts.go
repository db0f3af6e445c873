package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Lines that say on which access a request starts.
const (
	fromLTE  = fromHomeCell
	fromNR   = "P-Access-Network-Info: 3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000101"
	fromWLAN = "P-Access-Network-Info: IEEE-802.11;i-wlan-node-id=020000000001"
)

// attempt is a cell of a table of domain selection: what the UE asks of the radio
// network, and from where its requests then come. The zero value is an attempt in CS.
type attempt struct{ radio, from string }

const (
	fallsBack = `
		ue -> ran : EMERGENCY SERVICES FALLBACK
		ran -> ue : MOVED TO EPS`
	asksForPDN = "\nue -> ran : EMERGENCY PDN CONNECTION\nran -> ue : P-CSCF pcscf"
	asksForPDU = "\nue -> ran : EMERGENCY PDU SESSION\nran -> ue : P-CSCF pcscf"
)

var (
	inCS         = attempt{}
	onNR         = attempt{asksForPDU, fromNR}
	byFallback   = attempt{fallsBack + asksForPDN, fromLTE}
	turningToLTE = attempt{"ue -> ran : SELECT eps" + asksForPDN, fromLTE}
)

// emergency is a kind of call: how it starts, and what it asks for in each domain.
type emergency struct {
	start      func(SpecContext, *testbed.Bed)
	urn, setup string
}

var callTo112 = emergency{func(ctx SpecContext, bed *testbed.Bed) { bed.UE.Dial(ctx, "112") }, "urn:service:sos", "EMERGENCY SETUP"}

// begins is an attempt as far as its request.
func (e emergency) begins(a attempt) string {
	if a == inCS {
		return "ue -> cs : " + e.setup
	}
	return fmt.Sprintf("%s%s\nue -> pcscf : INVITE %s\n%s", a.radio, ueRegistersForEmergency, e.urn, a.from)
}

// itMakes declares the specs of one row: a first attempt that succeeds is the only one, and no attempt follows the last.
func (e emergency) itMakes(row testbed.Option, attempts ...attempt) {
	// A flow counts a link only if it names it, so these forbid every other event on theirs.
	const nothingElse = "? ue -> ran : RESERVE 1\n? ue -> cs : SETUP 0"

	if len(attempts) > 0 {
		It("it stops at a first attempt that succeeds", func(ctx SpecContext) {
			bed := testbed.Start(ctx, row)

			e.start(ctx, bed)

			end := reachesPSAP
			if attempts[0] == inCS {
				end = "ue -> user : HANDED TO CS"
			}
			Expect(bed.Trace(ctx)).To(flow.Match(nothingElse, e.begins(attempts[0]), end))
		})
	}

	It("it gives up when all have failed", func(ctx SpecContext) {
		bed := testbed.Start(ctx, row, ueWith(func(c *ue.Config) { c.Radio.CSResult = ue.Releases }))
		lines, inPS := []string{nothingElse}, 0
		for _, a := range attempts {
			if lines = append(lines, e.begins(a)); a == inCS {
				lines = append(lines, "cs -> ue : RELEASE")
				continue
			}
			inPS++
			lines = append(lines, `
				pcscf -> ecscf1 : INVITE
				ecscf1 -> pcscf : 486
				pcscf -> ecscf1 : ACK
				pcscf -> ue     : 486
				ue -> pcscf     : ACK`)
		}
		if inPS > 0 {
			bed.ECSCF(1).Reject(486)
		}
		if inPS > 1 {
			bed.NeedOwnPCSCF(sameECSCFTwice)
		}

		e.start(ctx, bed)

		Expect(bed.Trace(ctx)).To(flow.Match(strings.Join(lines, "\n"), "ue -> user : FAILED"))
	})
}

// radioWith is a UE on NR and of Release 17, with these changes.
func radioWith(changes ...func(*ue.Config)) testbed.Option {
	return func(l *testbed.Lab) {
		testbed.OnNR(l)
		for _, change := range changes {
			change(&l.UE)
		}
	}
}

func prefersCS(c *ue.Config) { c.Prefer = ue.CS }

func inLimitedService(c *ue.Config) { c.Radio.Service = ue.Limited }

func campsOn(access ue.Access) func(*ue.Config) {
	return func(c *ue.Config) { c.Radio.Access = access }
}

func seesRAT(other ue.RAT) func(*ue.Config) {
	return func(c *ue.Config) { c.Radio.OtherRAT = new(other) }
}

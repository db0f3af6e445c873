package specs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// These specs have no literal numbers: they go through the plan in force, whichever that is.
var _ = Describe("The P-CSCF keeps to its plan", func() {
	var lab testbed.Lab
	start := func(ctx SpecContext) *testbed.Bed {
		bed := testbed.Start(ctx, testbed.AsPlanned, testbed.Registered, func(l *testbed.Lab) { lab = *l })
		if lab.PCSCF.Local == pcscf.Reject {
			bed.UE.RegisterForEmergency(ctx)
		}
		return bed
	}
	// call returns the part of the trace that one call adds.
	call := func(ctx SpecContext, bed *testbed.Bed, uri string, lines ...string) flow.Trace {
		before := len(bed.Trace(ctx))
		bed.UE.Send(ctx, literalInvite(uri, lines...))
		if len(bed.Trace(ctx)[before:].Find("pcscf -> ue : 200 INVITE")) > 0 {
			bed.UE.HangUp(ctx)
		}
		return bed.Trace(ctx)[before:]
	}
	expectRefused := func(trace flow.Trace, uri string) {
		GinkgoHelper()
		Expect(trace).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE %s
			pcscf -> ue : 380
				xml.type: emergency
			ue -> pcscf : ACK
		`, uri)))
	}
	expectFound := func(ctx SpecContext, bed *testbed.Bed, list pcscf.List, number, place string) {
		GinkgoHelper()
		uri, urn := number, cmp.Or(list[number], "urn:service:sos")
		if !strings.HasPrefix(number, "urn:") {
			uri = "tel:" + strings.ReplaceAll(number, "#", "%23")
		}
		trace := call(ctx, bed, uri, place)
		served := lab.PCSCF.Support == pcscf.Full || lab.PCSCF.Support == pcscf.URNOnly && uri == string(urn)
		if !served || slices.ContainsFunc(lab.PCSCF.UnservedServices, urn.Within) {
			expectRefused(trace, uri)
			return
		}
		Expect(trace).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf                  : INVITE %[1]s
			pcscf -> %[3]s -> psap       : INVITE %[2]s
			psap -> %[3]s -> pcscf -> ue : 180
			psap -> %[3]s -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> %[3]s -> psap : ACK
			ue -> pcscf -> %[3]s -> psap : BYE
			psap -> %[3]s -> pcscf -> ue : 200 BYE
		`, uri, urn, servingECSCF(trace))))
	}
	fromCell := func(cell string) string {
		return "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=" + cell
	}

	It("and finds each number of each list", Label("pcscf.detect", "pcscf.urn"), func(ctx SpecContext) {
		bed := start(ctx)
		policy := lab.PCSCF
		// A call from a place that is not served would get a 380, whatever its service.
		place := fromCell(policy.PLMN.MCC() + policy.PLMN.MNC() + lab.UE.Radio.Cell)
		if len(policy.UnservedCells)+len(policy.UnservedAccess) > 0 {
			place = fromUnknownCell
		}

		for _, number := range slices.Sorted(maps.Keys(policy.Numbers)) {
			expectFound(ctx, bed, policy.Numbers, number, place)
		}
		// Every list applies where the place is unknown. The standard leaves open which wins a clash.
		for _, partner := range slices.Sorted(maps.Keys(policy.Partners)) {
			list := policy.Partners[partner]
			for _, number := range slices.Sorted(maps.Keys(list)) {
				if _, done := policy.Numbers[number]; !done && !clashes(policy.Partners, number, list) {
					expectFound(ctx, bed, list, number, fromUnknownCell)
				} else if !done {
					uri := "tel:" + number
					Expect(call(ctx, bed, uri, fromUnknownCell).Find("pcscf -> scscf : INVITE")).To(BeEmpty(), "%s went on as an ordinary call", uri)
				}
			}
		}
		if len(policy.Numbers)+len(policy.Partners) == 0 {
			expectFound(ctx, bed, nil, "urn:service:sos", place)
		}
	})

	It("and turns down only what it leaves unserved", Label("pcscf.unsupported"), func(ctx SpecContext) {
		bed := start(ctx)
		policy := lab.PCSCF

		for _, service := range policy.UnservedServices {
			expectRefused(call(ctx, bed, string(service), fromUnknownCell), string(service))
		}
		for _, prefix := range policy.UnservedCells {
			whole := len(policy.PLMN.MCC() + policy.PLMN.MNC() + lab.UE.Radio.Cell)
			expectRefused(call(ctx, bed, "urn:service:sos", fromCell(prefix+strings.Repeat("0", max(whole-len(prefix), 0)))), "urn:service:sos")
		}
		for _, access := range policy.UnservedAccess {
			expectRefused(call(ctx, bed, "urn:service:sos", "P-Access-Network-Info: "+access), "urn:service:sos")
		}
		expectFound(ctx, bed, nil, "urn:service:sos", fromUnknownCell)
	})
})

// clashes reports whether some partner has another service for a number of the list.
func clashes(partners pcscf.Partners, number string, list pcscf.List) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(partners)), func(other pcscf.List) bool {
		service, listed := other[number]
		return listed && service != list[number]
	})
}

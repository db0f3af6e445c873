package flow

import (
	"testing"

	. "github.com/onsi/gomega"
)

func TestAnErrorShowsItsGrounds(t *testing.T) {
	g := NewWithT(t)
	trace := Trace{{Seq: 1, Kind: SIP, From: "pcscf", To: "ue", Raw: []byte("SIP/2.0 403 Unknown Domain\r\n" +
		"Call-ID: 1\r\nCSeq: 1 REGISTER\r\nWarning: 399 edge \"not \x1bours\"\r\nReason: Q.850;cause=21\r\n\r\n")}}
	const want = `403 REGISTER: Unknown Domain [Reason: Q.850;cause=21; Warning: 399 edge "not \x1bours"]`
	g.Expect(trace.Ladder()).To(ContainSubstring(want))
	f, err := Parse("pcscf -> ue : 200 REGISTER")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(f.Compare(trace)).To(MatchError(HaveSuffix(want)))
}

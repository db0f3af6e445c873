package report

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	tt "github.com/sosbed/sosbed/internal/dev/tracetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

const hostile = `</script></pre>"'><img src=x onerror="document.title='pwned'"><script>document.title='pwned'</script>`

var passed, failed = Badge{"passed", Good}, Badge{"failed", Bad}

// sample has n passing specs, and after them one that failed.
func sample(n int) Page {
	p := Page{Title: "a run", Verdict: "1 failed", Heading: "Specs"}
	for i := range n {
		p.Items = append(p.Items, Item{Name: fmt.Sprint("spec ", i), Status: passed, Labels: []string{"pcscf.urn"}, Trace: tt.Call(uint64(i))})
	}
	p.Items = append(p.Items, Item{
		Name: "fails over", Status: failed, Tags: []Badge{{"flaky", Doubtful}}, Labels: []string{"pcscf.failover", "pcscf.urn"},
		Message: "wrong message", Trace: tt.Call(1), Difference: tt.Refusal + 1, Links: []Link{{"pcap", "specs/a/trace.pcap"}},
		Findings: []rules.Finding{{Rule: "pcscf.register", Severity: rules.Warning, Seqs: []int{tt.Registered + 1}}},
	})
	return p
}

func hostilePage() Page {
	call, bad, facts := tt.Call(1), Badge{hostile, Bad}, []Fact{{hostile, hostile}}
	call[tt.Invite].Raw = []byte("INVITE sip:<svg/onload=alert(1)> SIP/2.0\r\nSubject: " + hostile + "\u202e\xff\r\n\r\n")
	call[tt.Dial].Event, call[tt.Dial].From = hostile, hostile
	return Page{Title: hostile, Verdict: hostile, Heading: hostile, Notices: []string{hostile}, Facts: facts, Items: []Item{{
		Name: hostile, Status: bad, Tags: []Badge{bad}, Labels: []string{hostile}, Aside: hostile, Message: hostile, Rerun: hostile, Facts: facts,
		Links: []Link{{hostile, "javascript:alert(1)"}}, Trace: call, Difference: tt.Invite + 1,
		Edits:    map[int]Edit{tt.Invite + 1: {Changed, []string{"+ " + hostile}}},
		Findings: []rules.Finding{{Rule: hostile, Clause: hostile, Severity: hostile, Culprit: hostile, Text: hostile}},
	}}}
}

func render(g Gomega, p Page) string {
	html, err := p.Render()
	g.Expect(err).NotTo(HaveOccurred())
	return string(html)
}

func TestFailuresComeFirst(t *testing.T) {
	g := NewWithT(t)
	g.Expect(render(g, sample(2))).To(MatchRegexp(`(?s)>fails over.*>spec 0<.*>spec 1<`))
}

func TestTextStaysText(t *testing.T) {
	g := NewWithT(t)
	html := render(g, hostilePage())
	g.Expect(strings.Count(html, "<script")).To(Equal(1))
	g.Expect(html).NotTo(Or(ContainSubstring("<img"), ContainSubstring(`"javascript:`)))
}

func TestItemsOfOneNameHaveLinksOfTheirOwn(t *testing.T) {
	g := NewWithT(t)
	ids := regexp.MustCompile(`class="item" id="[^"]+"`).FindAllString(render(g, Page{Items: []Item{{Name: "a"}, {Name: "a"}}}), -1)
	g.Expect(ids).To(HaveExactElements(Not(BeEmpty()), Not(Equal(ids[0]))))
}

func TestMatrix(t *testing.T) {
	g := NewWithT(t)
	m, warning := matrixOf(sample(2).Items), badgeOf(rules.Warning)
	g.Expect(m.Rows).To(HaveLen(len(rules.All())))
	row := func(id rules.ID, tone Tone, good, bad, warnings int) OmegaMatcher {
		return And(HaveField("ID", id), HaveField("Tone", tone), HaveField("Cells", []filter{{passed, good}, {failed, bad}, {warning, warnings}}))
	}
	g.Expect(m.Rows).To(ContainElements(row("pcscf.urn", Bad, 2, 1, 0), row("pcscf.register", Doubtful, 0, 0, 1), row("ue.488", Neutral, 0, 0, 0)))
}

func TestJudgedTakesTheWorstFinding(t *testing.T) {
	g := NewWithT(t)
	g.Expect(Judged("a", nil, nil).Status.Tone).To(Equal(Good))
	g.Expect(Judged("a", nil, []rules.Finding{{Severity: rules.Unknown}, {Severity: rules.Violation}}).Status).To(Equal(Badge{"violation", Bad}))
}

func TestAnMSDIsDecodedUnlessItIsFromAText(t *testing.T) {
	g := NewWithT(t)
	call := tt.Call(1)
	msd := ims.MSD{ID: 1, Type: "M1", VIN: ims.LabVIN}.Encode()
	call[tt.Invite].Raw = append([]byte("INFO sip:psap@192.0.2.3 SIP/2.0\r\nContent-Type: "+ims.MSDBlock.Type+"\r\n\r\n"), msd...)
	g.Expect(ladderOf(Item{Trace: call}).Arrows[tt.Invite].Raw).To(ContainSubstring(ims.LabVIN))
	g.Expect(ladderOf(Item{Trace: call, FromText: true}).Arrows[tt.Invite].Raw).NotTo(ContainSubstring("msd."))
}

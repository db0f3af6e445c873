package ims

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func TestParseSOS(t *testing.T) {
	for uri, want := range map[string]Service{
		"URN:Service:SOS.Police": Police, "urn:service:sos.country-specific.at.144": "urn:service:sos.country-specific.at.144",
		"urn:service:sosx": "", "urn:services:sos": "", "urn:service:counseling": "", "urn:service:sos.": "", "sip:sos@home": "",
	} {
		service, _ := ParseSOS(uri)
		NewWithT(t).Expect(service).To(Equal(want), uri)
	}
}

func TestThePLMNOfEachKindOfCell(t *testing.T) {
	for value, want := range map[string]PLMN{
		"3GPP-GERAN;cgi-3gpp=0010100010001":                       "001-01",
		"3GPP-GERAN;cgi-3gpp=31026000010001":                      "310-260",
		`3GPP-E-UTRAN-FDD; utran-cell-id-3gpp="9997000010000101"`: "999-70",
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=31026000010000101":   "310-260",
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=999700000010000101":  "999-70",
		"3GPP-NR-FDD;utran-cell-id-3gpp=310260000001000000101":    "310-260",
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101":               "",
		"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=ABCDE00010000101":    "",
		"IEEE-802.11;i-wlan-node-id=ffeeddccbbaa":                 "",
	} {
		NewWithT(t).Expect(ParseAccess([]string{value}).PLMN).To(Equal(want), value)
	}
}

func TestXMLLimits(t *testing.T) {
	g := NewWithT(t)
	nested := func(depth int) []byte { return []byte(strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth)) }
	g.Expect(CheckXML(nested(maxXMLDepth))).To(Succeed())
	g.Expect(CheckXML(nested(maxXMLDepth + 1))).To(MatchError(sipmsg.ErrTooDeep))
	g.Expect(CheckXML(make([]byte, MaxXMLSize+1))).To(MatchError(ErrTooLarge))
}

func TestBodiesReadBackAsWritten(t *testing.T) {
	g := NewWithT(t)
	a := Alternative{Version: "1", Type: TypeEmergency, Reason: `</reason><action>"x" & y`, Actions: []string{ActionRegister}}
	g.Expect(ParseAlternative(a.XML())).To(Equal(a))
	position, found := ParsePosition(Position{-33.9, 151.2}.PIDF(`sip:"a"@b`))
	g.Expect(found).To(BeTrue())
	g.Expect(position).To(Equal(Position{-33.9, 151.2}))
}

func FuzzBodiesAndHeaders(f *testing.F) {
	f.Add(Alternative{Version: "1", Type: TypeEmergency, Actions: []string{ActionAnonymous}}.XML())
	f.Add(Position{1, 2}.PIDF("sip:a@b"))
	f.Add([]byte("3GPP-NR-FDD;utran-cell-id-3gpp=310260000001000000101;network-provided"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		_, _ = ParseAlternative(raw)
		ParsePosition(raw)
		if plmn := ParseAccess(sipmsg.SplitList(string(raw))).PLMN; plmn != "" && plmn.Check() != nil {
			t.Fatalf("%q gave the PLMN %q", raw, plmn)
		}
	})
}

package explore

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
)

// number is an emergency number in some list that a policy may have, or is nearly one.
func (g generator) number() string {
	switch {
	case g.chance(12):
		return pick(g, "1120", "11", "0112", "1100", "9110", "+15550109999")
	case g.Lab.PCSCF.Partners != nil && g.chance(45):
		return pick(g, "999", "133", "133", "119", "118")
	case g.chance(15):
		return pick(g, "115", "116", "999", "000", "08")
	}
	return g.listedNumber()
}

// listedNumber is in every policy. Of the lab's, the UE knows only the first two by itself.
func (g generator) listedNumber() string {
	if planned := g.plannedNumbers(); len(planned) > 0 {
		return pick(g, planned...)
	}
	return pick(g, "112", "911", "110", "110", "118")
}

func (g generator) dial() scenario.Step {
	step := scenario.Step{Verb: scenario.Dial, Text: g.number()}
	vary(g, 4, &step.Text, "")
	return step
}

// uri is what a UE might make of a number or a service.
func (g generator) uri() string {
	switch {
	case g.chance(8):
		return pick(g, "urn:service:counseling", "urn:service:sosx", "urn:service:test.sos", "urn:example:sos", "sip:sos@"+g.domain())
	case g.chance(30):
		return pick(g, "urn:service:sos", "urn:service:sos", "urn:service:sos.police", "urn:service:sos.fire",
			"urn:service:sos.police.traffic", "urn:service:sos.fire.forest", "urn:service:sos.ecall.manual", "URN:Service:SOS.Police")
	}
	number := g.number()
	if g.chance(15) {
		number = number[:len(number)-1] + pick(g, "-", ".") + number[len(number)-1:]
	}
	form := pick(g, "tel:N", "tel:N", "tel:N;phone-context=D", "sip:N@D", "sip:N@D;user=phone", "sip:N;phone-context=D@D;user=phone")
	return strings.NewReplacer("N", number, "D", g.domain()).Replace(form)
}

func (g generator) domain() string {
	if g.Lab.UE.SIM.IMSI == partnerIMSI {
		return plan.LabPartner.Domain()
	}
	return ims.HomePLMN.Domain()
}

// literal is a request as a UE other than ours might send it.
func (g generator) literal(method sipmsg.Method) scenario.Step {
	lines := []string{string(method) + " " + g.uri()}
	header := func(wanted bool, name string, values ...string) {
		if wanted {
			lines = append(lines, strings.TrimSpace(name+": "+pick(g, values...)))
		}
	}
	const lte, nr = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=", "3GPP-NR-TDD;utran-cell-id-3gpp="
	alias, own, foreign := "<sip:alias0001@"+g.domain()+">", "<tel:+15550100001>", "<sip:mayor@"+g.domain()+">"
	header(g.chance(15), "To", "<tel:112>", "<urn:service:sos>", "<tel:+15550109999>")
	header(g.chance(35, "pcscf.roaming-380"), "P-Access-Network-Info", "", "", "IEEE-802.11",
		lte+"0010100010000101", lte+"0010200010000101", lte+"9997000010000101", lte+"0020200010000101",
		nr+"00101000001000000101", nr+"99970000001000000101")
	header(g.chance(8, "pcscf.roaming-380"), "Cellular-Network-Info", lte+"0010100010000101", nr+"99970000001000000101")
	header(g.chance(35, "pcscf.identity"), "P-Preferred-Identity", "", alias, own, foreign, "<tel:+15550107777>", alias+", "+own)
	header(g.chance(20, "pcscf.identity"), "P-Asserted-Identity", foreign, "<tel:+15550107777>", alias)
	header(g.chance(20), "Accept", "", ims.TypeSDP)
	header(g.chance(8), "Route", "", "<sip:{pcscf};lr>")
	switch {
	case method != sipmsg.Invite:
		lines = append(lines, "Content-Type: text/plain", "", "Help")
	case g.chance(20, "pcscf.location-intact"):
		const byValue, reference = "<cid:here@ue.invalid>", "<https://lis.invalid/a,b>"
		header(true, "Geolocation", byValue, byValue+", "+reference, byValue+"\nGeolocation: "+reference)
		lines = append(lines, g.locatedBody())
	}
	return scenario.Step{Verb: scenario.Send, Text: strings.Join(lines, "\n") + "\n"}
}

func (g generator) locatedBody() string {
	const (
		sdp  = "Content-Type: " + ims.TypeSDP + "\n\n{sdp}\n"
		note = "Content-Type: text/plain\nContent-ID: <note@ue.invalid>\n\nThird floor"
		pidf = "Content-Type: " + ims.TypePIDF + "\nContent-ID: <here@ue.invalid>\n\n" +
			`<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ue@ue.invalid"><tuple id="a"><status>` + "\n" +
			`<geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10"><location-info>` + "\n" +
			`<Point xmlns="http://www.opengis.net/gml"><pos>47.07 15.44</pos></Point>` + "\n" +
			`</location-info><usage-rules/></geopriv></status></tuple></presence>`
	)
	return multipart("outer", pick(g, []string{sdp, pidf}, []string{note, pidf, sdp}, []string{sdp, multipart("inner", pidf, note)})...)
}

func multipart(boundary string, parts ...string) string {
	text := fmt.Sprintf("Content-Type: multipart/mixed;boundary=%s\n\n", boundary)
	for _, part := range parts {
		text += "--" + boundary + "\n" + part + "\n"
	}
	return text + "--" + boundary + "--"
}

package rules_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

// verdictOf joins the severities of a rule's findings.
func verdictOf(rule rules.ID, findings []rules.Finding) string {
	var severities []string
	for _, f := range findings {
		if f.Rule == rule {
			severities = append(severities, string(f.Severity))
		}
	}
	return strings.Join(slices.Compact(severities), " ")
}

// passes is an ordinary INVITE with further headers, and what the P-CSCF sets as it passes it on.
func passes(in, out string) string {
	return registered + "ue -> pcscf : INVITE tel:+15550109999" + fromUser + " | " + in + "\npcscf -> scscf : INVITE" + stays + asserted + " | " + out
}

// answers is the same for the 486 to that INVITE.
func answers(in, out string) string {
	return passes("", "") + "\nscscf -> pcscf : 486 | " + in + "\npcscf -> ue : 486 | " + out
}

// redirects is a 380 from the home network, and what the P-CSCF sets in it.
func redirects(out string) string {
	return strings.ReplaceAll(answers("Contact: <"+police+">", out), ": 486", ": 380")
}

func TestSpellingsAndRights(t *testing.T) {
	const (
		userAgent = "Via: SIP/2.0/UDP {pcscf};branch=z9hG4bKown | Call-ID: own"
		instance  = `;+sip.instance="<urn:gsma:imei:1>"`
		relayed   = `body: v=0\nc=IN IP4 192.0.2.9\nm=audio 6000 `
		qos       = `a=curr:qos local none\na=des:qos mandatory local sendrecv\n`
		xmlBody   = "Content-Type: application/resource-lists+xml | body: "
	)
	for _, c := range []struct {
		name, script string
		declared     []string
		// want is the verdict in the lab, and inCapture that on the same messages with nothing given.
		want, inCapture string
	}{
		{name: "a compact name", script: passes("Accept-Contact: *;audio;video", "Accept-Contact: | a: * ; VIDEO ; audio")},
		{name: "joined and reordered values", script: passes("Allow: BYE | +Allow: ACK", "Allow: BYE,INFO,  ACK")},
		{name: "the order of Privacy", script: passes("Privacy: id;user", "Privacy: USER ; id")},
		{name: "a URI written another way", script: passes(`Reply-To: "Desk" <sip:a%62@LAB.invalid;x=1;y>`, "Reply-To: Desk <sip:ab@lab.invalid:5060;y;X=1>")},
		{name: "XML written another way", script: passes(xmlBody+`<a x="1" y="2"><b>c</b></a>`, `body: <?xml version="1.0"?>\n<a y='2' x='1'> <!-- d --> <b>c</b> </a>`)},
		{name: "other XML", script: passes(xmlBody+`<a><b>c</b></a>`, `body: <a><b>d</b></a>`), want: "violation", inCapture: "violation"},
		{name: "the case of a user part", script: passes("Reply-To: <sip:a@b>", "Reply-To: <sip:A@b>"), want: "violation", inCapture: "warning"},
		{name: "the case of a quoted string", script: passes(`X-Foo: "a"`, `X-Foo: "A"`), want: "violation", inCapture: "warning"},
		{name: "a further parameter", script: passes("Accept-Contact: *;audio", "Accept-Contact: *;audio;require"), want: "violation", inCapture: "warning"},
		{name: "an empty Recv-Info that is lost", script: passes("+Recv-Info:", "Recv-Info:"), want: "violation", inCapture: "violation"},

		{name: "sec-agree ends", script: passes("Require: sec-agree | Supported: 100rel, sec-agree | Security-Verify: x", "Require: | Supported: 100rel | Security-Verify:")},
		{name: "100rel ends with it", script: passes("Supported: 100rel, sec-agree", "Supported:"), want: "violation", inCapture: "warning"},
		{name: "the network's location", script: passes("", "P-Access-Network-Info: 3GPP-E-UTRAN;network-provided")},
		{name: "no location", script: passes("", "P-Access-Network-Info:"), want: "violation", inCapture: "violation"},
		{name: "a shorter session timer", script: passes("Session-Expires: 1800", "Session-Expires: 900;refresher=uac")},
		{name: "no session timer", script: passes("Session-Expires: 1800", "Session-Expires:"), want: "violation", inCapture: "warning"},
		{name: "a private identity withheld", script: answers("P-Asserted-Identity: <tel:1> | Privacy: id", "P-Asserted-Identity:")},
		{name: "a public identity withheld", script: answers("P-Asserted-Identity: <tel:1>", "P-Asserted-Identity:"), want: "violation", inCapture: "warning"},
		{name: "a hidden agent", script: answers(`Warning: 399 scscf "a"`, `Warning: 399 edge "a"`)},
		{name: "no Retry-After", script: answers("Retry-After: 5", "Retry-After:"), want: "violation", inCapture: "warning"},
		{name: "a hidden Contact", script: passes("Contact: <sip:{ue};ob>"+instance, "Contact: <sip:127.0.0.8;line=sr-N6IA>"+instance+";alias=1")},
		{name: "a hidden target", script: redirects("Contact: <sip:127.0.0.8;line=sr-N6IA>"), want: "warning", inCapture: "warning"},
		{name: "another target", script: redirects("Contact: <" + sos + ">"), want: "violation", inCapture: "violation"},

		{name: "a relay", script: passes("", relayed+`RTP/SAVP 0 8\na=rtcp:6001\n`)},
		{name: "a relay that loses preconditions", script: passes("body: "+audio+qos, relayed+`RTP/AVP 8\n`), want: "violation", inCapture: "violation"},
		{name: "a relay that loses text", script: passes("body: "+audio+`m=text 4002 RTP/AVP 98\n`, relayed+`RTP/AVP 8\n`), want: "violation", inCapture: "violation"},
		{name: "a relay that transcodes", script: passes("", relayed+`RTP/AVP 9\n`) +
			"\nscscf -> pcscf : 200 | Content-Type: application/sdp | " + relayed + `RTP/AVP 9\n` + "\npcscf -> ue : 200 | " + strings.Replace(relayed, "6000", "6002", 1) + `RTP/AVP 8\n`},
		{name: "a relay that offers what nobody takes", script: passes("", relayed+`RTP/AVP 18\n`) + "\nscscf -> pcscf -> ue : 488", want: "violation", inCapture: "violation"},

		{name: "a user agent's own headers", script: passes("Allow: BYE | User-Agent: a", userAgent+" | Allow: ACK | User-Agent: b")},
		{name: "a user agent that counts afresh", script: passes("", userAgent+" | Max-Forwards: 70"), want: "warning", inCapture: "warning"},
		{name: "a user agent that loses Privacy", script: passes("Privacy: id", userAgent+" | Privacy:"), want: "violation", inCapture: "violation"},

		{name: "declared", script: passes("X-Foo: 1 | Subject: a", "X-Foo: | Subject: b"), declared: []string{"x-*", "s"}, inCapture: "warning"},
		{name: "another declared", script: passes("X-Foo: 1", "X-Foo:"), declared: []string{"X-Fo"}, want: "violation", inCapture: "warning"},
		{name: "declared feature tags", script: passes("Contact: <sip:{ue}>;audio", "Contact: <sip:{pcscf}>"), declared: []string{"Contact"}, inCapture: "warning"},
		{name: "a declared instance", script: passes("Contact: <sip:{ue}>"+instance, "Contact: <sip:{pcscf}>"), declared: []string{"Contact"}, want: "violation", inCapture: "violation"},
		{name: "a registration that loses sos", script: plant(t, sosRegistered, "+Path", "Contact: <sip:{ue/sos}> | +Path"), want: "violation", inCapture: "violation"},

		{name: "a masked value", script: passes("Privacy: id", "Privacy: ***"), want: "violation"},
		{name: "ringing that the answer overtakes", script: passes("", "") + "\nscscf -> pcscf : 180\nscscf -> pcscf -> ue : 200"},
		{name: "ringing that is lost", script: passes("", "") + "\nscscf -> pcscf : 180\nwait 1s\nscscf -> pcscf -> ue : 200", want: "violation", inCapture: "unknown"},
		{name: "a refusal within a dialog", script: plant(t, ordinaryCall, infoPasses, "pcscf -> ue : 404 INFO"), want: "violation", inCapture: "violation"},
		{name: "a refusal after a BYE", script: ordinaryCall + "ue -> pcscf -> scscf : BYE\nscscf -> pcscf -> ue : 200 BYE\nue -> pcscf : UPDATE\npcscf -> ue : 481 UPDATE"},
		{name: "a refusal of a stray route", script: ordinaryCall + "ue -> pcscf : UPDATE | Route: <sip:{psap};lr>\npcscf -> ue : 400 UPDATE"},
	} {
		t.Run(c.name, func(t *testing.T) {
			given := example{given: outsidePCSCF}.givens()
			given.MayChange = map[flow.Node][]string{"pcscf": c.declared}
			trace := play(c.script)
			if findings := rules.Check(trace, given); verdictOf(transparent, findings) != c.want {
				t.Errorf("in the lab, want %q:%s", c.want, show(trace, findings))
			}
			if findings := rules.Check(trace, rules.Given{}); verdictOf(transparent, findings) != c.inCapture {
				t.Errorf("in a capture, want %q:%s", c.inCapture, show(trace, findings))
			}
		})
	}
}

func TestKeysInACapture(t *testing.T) {
	for params, want := range map[string]string{
		`ck="` + ck + `"`:                        "violation",
		`ik="` + strings.Repeat("0", 32) + `"`:   "violation",
		`ck="", ik=`:                             "",
		`ck="********", ik="<redacted>"`:         "unknown",
		`ck="0f1e2dXXXXXXXXXXXXXXXXXXXXXXXXXX"`:  "unknown",
		`opaque="AAck=", domain="a, ik=0f1e2d3"`: "",
	} {
		trace := capture(plant(t, challenged, " | Server: lab", ", "+params), ueSide)
		findings := rules.Check(trace, rules.Given{})
		if verdictOf("pcscf.keys", findings) != want {
			t.Errorf("%s: want %q:%s", params, want, show(trace, findings))
		}
	}
}

func TestAFillerIsNoKeyAndNoFindingQuotesOne(t *testing.T) {
	given := example{given: outsidePCSCF}.givens()
	trace := play(plant(t, challenged, " | Server: lab", `, ck="`+strings.Repeat("0", 32)+`"`))
	if findings := rules.Check(trace, given); len(findings) > 0 {
		t.Error(show(trace, findings))
	}
	trace = play(plant(t, challenged, challenge+" | Server: lab", strings.Replace(withKeys, "ims", "other", 1)))
	findings := rules.Check(trace, given)
	if text := show(nil, findings); len(findings) != 2 || strings.Contains(text, ck[:8]) || strings.Contains(text, ik[:8]) {
		t.Error(show(trace, findings))
	}
}

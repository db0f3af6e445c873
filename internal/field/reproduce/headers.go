package reproduce

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var (
	// nodesOwn are the headers that only a node of the lab can fill in.
	nodesOwn = strings.Fields(`Via From To Call-ID CSeq Route Record-Route Max-Forwards Content-Length Content-Type Content-ID
		RSeq RAck Authorization WWW-Authenticate Path Service-Route P-Associated-URI`)
	// steering are the headers by which a proxy may treat a message differently, and which the lab's nodes leave out.
	steering = strings.Fields(`Session-Expires Min-SE Min-Expires Unsupported Privacy Priority Resource-Priority
		Event Subscription-State Refer-To Info-Package P-Early-Media`)
	// keywordHeaders have values that are numbers or the names of options, and nobody's own.
	keywordHeaders = strings.Fields(`Session-Expires Min-SE Min-Expires Expires Retry-After Require Proxy-Require Supported Unsupported
		Privacy Priority Resource-Priority Event Subscription-State Info-Package Recv-Info P-Early-Media Allow Allow-Events
		Accept Accept-Encoding Accept-Language Content-Language Content-Disposition Request-Disposition Geolocation-Routing
		Geolocation-Error Answer-Mode Reason Security-Client Security-Server Security-Verify`)

	keywordForm = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9./+_-]{0,47}$`)
	// keptParameter are the parameters that qualify a keyword.
	keptParameter = regexp.MustCompile(`(?i)^(refresher=ua[cs]|(cause|expires)=\d{1,6}|handling=(optional|required)|reason=(timeout|noresource|deactivated|rejected))$`)
	featureTag    = regexp.MustCompile(`(?i)^(audio|video|text|isfocus|\+g\.3gpp\.[a-z.-]{1,32})$`)
)

// standIns are the lab's values for headers whose grammar asks for more than a token.
var standIns = map[string]string{
	"call-info":                     "<https://data.invalid/1>;purpose=info",
	"alert-info":                    "<urn:alert:priority:high>",
	"error-info":                    "<https://data.invalid/1>",
	"geolocation":                   "<https://lis.invalid/here>",
	"history-info":                  "<sip:first@lab.invalid>;index=1",
	"diversion":                     "<sip:first@lab.invalid>;reason=unknown",
	"refer-to":                      "<tel:+15550108888>",
	"referred-by":                   "<sip:other@lab.invalid>",
	"reply-to":                      "<sip:other@lab.invalid>",
	"p-asserted-identity":           "<tel:+15550109999>",
	"p-preferred-identity":          "<tel:+15550109999>",
	"p-called-party-id":             "<sip:other@lab.invalid>",
	"p-access-network-info":         "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101",
	"cellular-network-info":         "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101",
	"p-charging-vector":             "icid-value=lab",
	"p-charging-function-addresses": "ccf=ccf.invalid",
	"accept-contact":                `*;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`,
	"reject-contact":                `*;actor="msg-taker"`,
	"session-id":                    "00112233445566778899aabbccddeeff",
	"user-to-user":                  "00;encoding=hex",
	"warning":                       `399 lab.invalid "A warning"`,
	"date":                          "Thu, 01 Jan 2026 00:00:00 GMT",
	"timestamp":                     "1",
}

// subjectOf returns the headers of a message that a finding names. If it names
// none and may be about the body, it returns the features of that.
func (d *draft) subjectOf(p placed, f rules.Finding) (headers, body []string) {
	words := strings.FieldsFunc(f.Text, func(r rune) bool { return strings.ContainsRune(` ,;:"[]()`, r) })
	for _, h := range p.Headers {
		// In lower case, a name such as "to" or "reason" is only a word of the sentence, unless that is about it.
		named := slices.Contains(words, h.Name) && h.Name != strings.ToLower(h.Name) || strings.EqualFold(words[0], h.Name) ||
			strings.Contains(h.Name, "-") && sipmsg.HasFold(words, h.Name)
		if named && !sipmsg.HasFold(headers, h.Name) {
			headers = append(headers, h.Name)
		}
	}
	if len(headers) > 0 || f.Rule != "pcscf.transparent" && f.Rule != "pcscf.location-intact" {
		return headers, nil
	}
	for _, feature := range bodyFeatures(p.Message) {
		lost := slices.ContainsFunc(relaysOf(p), func(out *index.Message) bool {
			return slices.Contains(f.Seqs, out.Seq) && !slices.Contains(bodyFeatures(out), feature)
		})
		if lost || slices.Contains(words, feature) {
			body = append(body, feature)
		}
	}
	return nil, body
}

// carried returns a line with the lab's value for each steering header of a
// message, and for each that a finding names.
func (d *draft) carried(m *index.Message) (lines []string) {
	objection, _ := objectionTo(d.messages[m.Seq])
	names := slices.Concat(steering, objection)
	for _, c := range d.causes {
		if c.Message == m {
			names = append(names, c.headers...)
		}
	}
	var seen []string
	for _, name := range names {
		if sipmsg.HasFold(seen, name) || sipmsg.HasFold(nodesOwn, name) || m.Get(name) == "" || !isKeyword(name) {
			continue
		}
		seen = append(seen, name)
		if value := standIn(m, name); value != "" {
			lines = append(lines, name+": "+value)
		}
	}
	return lines
}

func isKeyword(text string) bool { return keywordForm.MatchString(text) && isShort(text) }

// standIn returns what the lab sends for a header, or "" if it has nothing like it.
func standIn(m *index.Message, name string) string {
	switch {
	case strings.EqualFold(name, "Contact"):
		return featureTags(m)
	case !sipmsg.HasFold(keywordHeaders, name):
		return cmp.Or(standIns[strings.ToLower(name)], "lab")
	}
	var values []string
	for _, value := range m.Values(name) {
		var kept []string
		for i, part := range strings.Split(value, ";") {
			part, _, _ = strings.Cut(strings.TrimSpace(part), " ")
			if isKeyword(part) && (i == 0 || strings.EqualFold(name, "Privacy")) || len(kept) > 0 && keptParameter.MatchString(part) {
				kept = append(kept, part)
			}
		}
		if len(kept) > 0 {
			values = append(values, strings.Join(kept, ";"))
		}
	}
	const most = 20
	return strings.Join(values[:min(len(values), most)], ", ")
}

// featureTags returns those of the Contact, as an amendment adds them to the node's own.
func featureTags(m *index.Message) (tags string) {
	for _, part := range strings.Split(m.Get("Contact"), ";")[1:] {
		switch name, _, valued := strings.Cut(strings.TrimSpace(part), "="); {
		case strings.EqualFold(name, "+g.3gpp.icsi-ref"):
			tags += `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`
		case featureTag.MatchString(name) && !valued:
			tags += ";" + name
		}
	}
	return tags
}

func nameOf(line string) string {
	name, _, _ := strings.Cut(line, ":")
	return name
}

// except returns the header lines that have none of the names.
func except(lines []string, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return sipmsg.HasFold(names, nameOf(line)) })
}

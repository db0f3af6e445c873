package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture/textlog"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/display"
)

var (
	identityRules = []string{
		"pcscf.identity", "pcscf.anonymous", "pcscf.register", "pcscf.reg-event", "pcscf.emergency-registered", "pcscf.gruu",
		"psap.callback", "scscf.", "ue.identity", "ue.anonymous-invite", "ue.emergency-registration", "ue.380-registration",
	}
	placeRules = []string{
		"pcscf.roaming-380", "pcscf.local-policy", "pcscf.lists", "pcscf.unsupported", "ecscf.route", "ue.plmn", "ue.location",
	}
	numberRules = []string{
		"pcscf.detect", "pcscf.lists", "pcscf.ordinary", "pcscf.urn", "pcscf.380-contact", "pcscf.emergency-registered",
		"pcscf.roaming-380", "pcscf.local-policy", "pcscf.unsupported", "pcscf.standalone", "ecscf.",
		"ue.detect", "ue.categor", "ue.usim-categories", "ue.network-categories", "ue.carrier", "ue.380-ps", "ue.380-cs",
	}
	// readers lists, by the start of their ids, the rules that draw conclusions
	// from a field which their findings need not name.
	readers = map[string][]string{
		"from": identityRules, "to": identityRules, "p-asserted-identity": identityRules,
		"p-preferred-identity": identityRules, "p-associated-uri": identityRules,
		"p-access-network-info": placeRules, "p-visited-network-id": placeRules,
		"path":             {"pcscf.380-identity", "pcscf.register", "ue.380-trust"},
		"service-route":    {"pcscf.register", "pcscf.ordinary"},
		"route":            {"pcscf.route", "ue.anonymous-invite"},
		"record-route":     {"pcscf.route", "ecscf.route"},
		"contact":          {"pcscf.gruu", "ue.anonymous-invite"},
		"geolocation":      {"pcscf.location-intact", "ue.location"},
		"authorization":    {"scscf.aka"},
		"www-authenticate": {"scscf.aka"},
		"retry-after":      {"ue.503"},
		textlog.RequestURI: numberRules,
		textlog.Body:       {"pcscf.location-intact", "ue.location", "ue.488", "ue.media-security", "call.media", "call.text", "psap.ecall"},
		textlog.Identifier: {""},
	}
	// readersOf380 is the same for the fields of a 380.
	readersOf380 = []string{"pcscf.380-", "ue.380-"}
	// comparing are the rules that compare two legs. What is masked alike on both makes no difference.
	comparing = []rules.ID{"pcscf.location-intact", "pcscf.transparent"}
	// everywhere are the headers that each message has. A finding that names one means that of its last message.
	everywhere = []string{"from", "to", "contact", "via"}
)

// withholdMasked turns each finding that may rest on a hidden value into an unknown.
func withholdMasked(findings []rules.Finding, masked []*message) {
	for i, f := range findings {
		// It takes no key to see that one was sent.
		if f.Severity == rules.Unknown || f.Rule == "pcscf.keys" {
			continue
		}
		if mask, found := maskUnder(f, masked); found {
			findings[i].Severity = rules.Unknown
			findings[i].Text = fmt.Sprintf("A value is masked (%s), so this may not be so: %s", display.Line(mask.Text), f.Text)
		}
	}
}

func maskUnder(f rules.Finding, masked []*message) (textlog.Mask, bool) {
	alike := map[textlog.Mask]int{}
	for _, m := range masked {
		if slices.Contains(comparing, f.Rule) && slices.Contains(f.Seqs, m.seq) {
			for _, mask := range slices.Compact(slices.Clone(m.Masks)) {
				alike[mask]++
			}
		}
	}
	isAmong := func(ids []string) bool {
		return slices.ContainsFunc(ids, func(id string) bool { return strings.HasPrefix(string(f.Rule), id) })
	}
	for _, m := range masked {
		cited := slices.Contains(f.Seqs, m.seq)
		for _, mask := range m.Masks {
			common := slices.Contains(everywhere, mask.Field)
			named := cited && names(f.Text, mask.Field) && (!common || m.seq == slices.Max(f.Seqs))
			of380 := m.SIP.Status == 380 && (mask.Field == "contact" || mask.Field == "p-asserted-identity") && isAmong(readersOf380)
			read := isAmong(readers[mask.Field]) && (cited || !slices.Contains(comparing, f.Rule) || mask.Field == textlog.Identifier)
			if (alike[mask] < 2 || mask.Field == textlog.Identifier) && (named || of380 || read || len(mask.Text) > 2 && strings.Contains(f.Text, mask.Text)) {
				return mask, true
			}
		}
	}
	return textlog.Mask{}, false
}

// names reports whether the text of a finding speaks of a field.
func names(text, field string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,:;'()", r) }), func(word string) bool {
		if field == textlog.Body {
			return word == "body" || word == "SDP"
		}
		// "to" and "from" are also plain words.
		return strings.EqualFold(word, field) && word != field
	})
}

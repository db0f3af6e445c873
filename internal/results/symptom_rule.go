package results

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

const detectRule rules.ID = "pcscf.detect"

// contentRules are about what a message holds. A breach of one leaves the call
// on its way, so a breach of another in the same call is another fault. After
// any other breach the call has gone astray, and later ones follow from it.
var contentRules = []rules.ID{
	"pcscf.380-identity", "pcscf.380-contact", "pcscf.380-body", "pcscf.380-action", "pcscf.urn", "pcscf.route",
	"pcscf.identity", "pcscf.headers", "pcscf.keys", "pcscf.location-intact", "pcscf.transparent",
}

// afterECSCFRules are about what the P-CSCF does when an E-CSCF has failed. No
// message's content bears on that, so a breach of one is a fault of its own too.
var afterECSCFRules = []rules.ID{"pcscf.failover", "pcscf.exhausted", "pcscf.exhausted-urn", "pcscf.error-380", "pcscf.error-urn"}

// subjects correct the default, which is one kind for each rule. Some rules
// cover several things that go wrong apart, and some things fall under several
// rules. The first row whose pattern matches "RULE: TEXT" gives the kind.
var subjects = []struct {
	pattern *regexp.Regexp
	kind    string
}{
	{regexp.MustCompile(`^pcscf\.(anonymous|register|transparent): .*(P-Asserted-Identity|asserts identities)`), "pcscf.identity"},
	{regexp.MustCompile(`^pcscf\.transparent: Geolocation must`), "pcscf.location-intact"},
	{regexp.MustCompile(`^(pcscf\.transparent): (?:a provisional |a |an )?([^,]*?) must\b`), "$1 $2"},
	{regexp.MustCompile(`^(pcscf\.380-body): [^"]*?\b(version|type|reason)\b`), "$1 $2"},
	{regexp.MustCompile(`^(pcscf\.headers): .*?\b(REGISTER|emergency request|charging headers)\b`), "$1 $2"},
}

// kindOfBreach is empty if there is no rule.
func kindOfBreach(rule rules.ID, text string) string {
	line := string(rule) + ": " + text
	for _, s := range subjects {
		if match := s.pattern.FindStringSubmatchIndex(line); match != nil {
			return string(s.pattern.ExpandString(nil, s.kind, line, match))
		}
	}
	return string(rule)
}

// breachesOf returns the breach that came first in a spec, and then those that
// do not follow from it. The message tells which findings the spec did not ask for.
func breachesOf(s *Spec) (causes []evidence.Cause) {
	blamed := slices.DeleteFunc(slices.Clone(s.Findings), func(f rules.Finding) bool {
		return !strings.Contains(s.Message, fmt.Sprintf("%s (%s): %s", f.Rule, f.Clause, f.Text))
	})
	slices.SortStableFunc(blamed, func(a, b rules.Finding) int { return slices.Compare(precedence(a), precedence(b)) })
	for i, f := range blamed {
		standsAlone := slices.Contains(contentRules, f.Rule) || slices.Contains(afterECSCFRules, f.Rule)
		if i > 0 && (!slices.Contains(contentRules, blamed[i-1].Rule) || !standsAlone || f.Culprit != blamed[0].Culprit) {
			break
		}
		c := evidence.Cause{Rule: f.Rule, Text: oneLine(f.Text), Kind: kindOfBreach(f.Rule, f.Text)}
		if !slices.ContainsFunc(causes, func(other evidence.Cause) bool { return other.Kind == c.Kind }) {
			causes = append(causes, c)
		}
	}
	return causes
}

// precedence orders a spec's findings: a violation before a warning, a node's
// own rule before one on the whole call or on SIP, and then by time.
func precedence(f rules.Finding) []int {
	general := strings.HasPrefix(string(f.Rule), "call.") || strings.HasPrefix(string(f.Rule), "sip.")
	return []int{
		rank(f.Severity != rules.Violation), rank(general), slices.Max(append([]int{0}, f.Seqs...)),
		rank(f.Rule != detectRule), rank(slices.Contains(contentRules, f.Rule)),
	}
}

func suspectedBreaches(s *Spec) (kinds []string) {
	for _, f := range s.Findings {
		if f.Severity == rules.Unknown && strings.Contains(f.Text, "partial trace") {
			kinds = append(kinds, kindOfBreach(f.Rule, f.Text))
		}
	}
	return kinds
}

func unservedURIs(t flow.Trace) (uris []string) {
	for _, e := range t {
		if e.Kind != flow.SIP || e.Background {
			continue
		}
		first, uri, _ := strings.Cut(e.Summary(), " ")
		if rules.RoleOf(e.To) == rules.ECSCF || first == "380" {
			return nil
		}
		if rules.RoleOf(e.From) == rules.UE && strings.Contains(uri, ":") {
			uris = append(uris, strings.ToLower(uri))
		}
	}
	return uris
}

// notAsEmergency matches a finding on an emergency request that was handled as any other.
var notAsEmergency = regexp.MustCompile(`as an ordinary|with no E-CSCF tried|must draw 380`)

// followsFromDetection reports whether a spec failed because the P-CSCF does
// not know its request for an emergency one. Other specs have shown that of the
// undetected URIs. A P-CSCF that misses the plain sos URN detects nothing at all.
func (s symptoms) followsFromDetection(undetected map[string]bool) bool {
	if slices.Contains(contentRules, s.first.Rule) {
		return false
	}
	return slices.ContainsFunc(s.unserved, func(uri string) bool { return undetected[uri] }) ||
		undetected["urn:service:sos"] && len(s.unserved) > 0 && (s.first.Rule == "" || notAsEmergency.MatchString(s.first.Text))
}

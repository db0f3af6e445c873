package rules

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
)

var pcscfKeysRules = []Rule{{
	ID:        "pcscf.keys",
	Clause:    "TS 33.203 6.1.1",
	Statement: "The session keys CK and IK never reach the UE, however they are spelt.",
	check:     withholdsKeys,
}}

// keyDigits is the length of CK and of IK in hex (TS 33.102 6.3.7).
const keyDigits = 32

// keyParam finds a ck or ik parameter. Its first alternative steps over quoted
// strings, since a base64 nonce can end in "ck=".
var keyParam = regexp.MustCompile(`(?i)"(?:[^"\\]|\\.)*"|(?:^|[\s,;])(ck|ik)\s*=\s*("[^"]*"|[^\s,;]*)`)

// sessionKey is a ck or ik parameter of a challenge.
type sessionKey struct {
	name, value string
	header      string
	in          *index.Message
}

// sessionKeys returns the keys that a message names, without those that are empty.
func sessionKeys(m *index.Message) []sessionKey {
	var keys []sessionKey
	for _, u := range m.Headers {
		if !mayHaveKeyParam(u.Value) || !strings.Contains(strings.ToLower(u.Name), "auth") {
			continue
		}
		for _, match := range keyParam.FindAllStringSubmatch(u.Value, -1) {
			if value := strings.Join(strings.Fields(strings.Trim(match[2], `"'`)), ""); value != "" {
				keys = append(keys, sessionKey{strings.ToUpper(match[1]), strings.ToLower(value), u.Name, m})
			}
		}
	}
	return keys
}

// isDistinctive reports a value that a message cannot hold by chance, as it can a row of zeros.
func (k sessionKey) isDistinctive() bool {
	return len(k.value) == keyDigits && strings.Trim(k.value, k.value[:1]) != "" && strings.Trim(k.value, hexDigits) == ""
}

const hexDigits = "0123456789abcdef"

// withholdsKeys never quotes a key: findings are passed around more freely than captures.
func withholdsKeys(j *judge) {
	given := map[string]sessionKey{}
	var toUE []*index.Message
	for _, t := range j.Transactions {
		if t.Between(PCSCF, UE) {
			toUE = append(toUE, t.Message)
		}
		for _, r := range t.Responses {
			if t.Between(UE, PCSCF) {
				toUE = append(toUE, r)
			} else if RoleOf(t.From) == PCSCF {
				for _, k := range sessionKeys(r) {
					given[k.value] = k
				}
			}
		}
	}
	for _, m := range toUE {
		if !j.namesKeys(m, given) && len(given) > 0 {
			j.findKeyValues(m, given)
		}
	}
}

// namesKeys reports the keys that a challenge to the UE still has as parameters, and whether there were any.
func (j *judge) namesKeys(m *index.Message, given map[string]sessionKey) bool {
	var real []sessionKey
	if m.Source != nil {
		real = sessionKeys(m.Source)
	}
	var leaked []string
	var header string
	for _, k := range sessionKeys(m) {
		switch {
		case isMasked(k.value):
			j.against(m.From, m).unknown("the %s to %s has a parameter for %s whose value is masked, so the trace does not show whether the key reached the UE", k.header, m.To, k.name)
		case len(real) > 0 && real[0].isDistinctive() && given[k.value].in == nil && strings.Trim(k.value, k.value[:1]) == "":
			// The P-CSCF has overwritten the key with a filler.
		case !slices.Contains(leaked, k.name):
			leaked, header = append(leaked, k.name), k.header
		}
	}
	if len(leaked) > 0 {
		j.against(m.From, m, m.Source).breach("the session keys are for the P-CSCF alone, and %s reached %s in the %s of the %s", strings.Join(leaked, " and "), m.To, header, m.Name())
	}
	return len(leaked) > 0
}

// findKeyValues looks for a key anywhere in a message, under whatever name.
func (j *judge) findKeyValues(m *index.Message, given map[string]sessionKey) {
	text := bytes.ToLower(bytes.Join(bytes.Fields(m.Raw), nil))
	run := 0
	for i, c := range text {
		if run++; strings.IndexByte(hexDigits, c) < 0 {
			run = 0
		}
		if run < keyDigits {
			continue
		}
		if k := given[string(text[i+1-keyDigits:i+1])]; k.isDistinctive() {
			j.against(m.From, m, k.in).breach("the session keys are for the P-CSCF alone, and the value of %s reached %s in %s of the %s", k.name, m.To, placeOf(m, k.value), m.Name())
		}
	}
}

// placeOf names the header that holds a text, which is in lower case and has no white space.
func placeOf(m *index.Message, text string) string {
	for _, u := range m.Headers {
		if strings.Contains(squeeze(strings.ToLower(u.Value)), text) {
			return "the " + u.Name
		}
	}
	if strings.Contains(squeeze(strings.ToLower(string(m.Body))), text) {
		return "the body"
	}
	return "the first line"
}

// mayHaveKeyParam is a quick test for what [keyParam] needs: a k before an equals sign.
func mayHaveKeyParam(value string) bool {
	for {
		before, rest, found := strings.Cut(value, "=")
		if before = strings.TrimSpace(before); !found || strings.HasSuffix(before, "k") || strings.HasSuffix(before, "K") {
			return found
		}
		value = rest
	}
}

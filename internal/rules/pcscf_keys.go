package rules

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// keyDigits is the length of CK and of IK in hex (TS 33.102 6.3.7).
const keyDigits = 32

// keyParam finds a ck or ik parameter. Its first alternative steps over quoted
// strings, since a base64 nonce can end in "ck=".
var keyParam = regexp.MustCompile(`(?i)"(?:[^"\\]|\\.)*"|(?:^|[\s,;])(ck|ik)\s*=\s*("[^"]*"|[^\s,;]*)`)

// sessionKey is a ck or ik parameter of a challenge.
type sessionKey struct {
	name, value string
	header      string
	in          *message
}

// sessionKeys returns the keys that a message names, without those that are empty.
func (m *message) sessionKeys() []sessionKey {
	var keys []sessionKey
	for _, h := range m.Headers {
		if !strings.Contains(strings.ToLower(h.Name), "auth") {
			continue
		}
		for _, match := range keyParam.FindAllStringSubmatch(h.Value, -1) {
			if value := strings.Join(strings.Fields(strings.Trim(match[2], `"'`)), ""); value != "" {
				keys = append(keys, sessionKey{strings.ToUpper(match[1]), strings.ToLower(value), h.Name, m})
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
	var toUE []*message
	for _, t := range j.transactions {
		if t.between(PCSCF, UE) {
			toUE = append(toUE, t.message)
		}
		for _, r := range t.responses {
			if t.between(UE, PCSCF) {
				toUE = append(toUE, r)
			} else if RoleOf(t.From) == PCSCF {
				for _, k := range r.sessionKeys() {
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
func (j *judge) namesKeys(m *message, given map[string]sessionKey) bool {
	var real []sessionKey
	if m.source != nil {
		real = m.source.sessionKeys()
	}
	var leaked []string
	var header string
	for _, k := range m.sessionKeys() {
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
		j.against(m.From, m, m.source).breach("the session keys are for the P-CSCF alone, and %s reached %s in the %s of the %s", strings.Join(leaked, " and "), m.To, header, m.name())
	}
	return len(leaked) > 0
}

// findKeyValues looks for a key anywhere in a message, under whatever name.
func (j *judge) findKeyValues(m *message, given map[string]sessionKey) {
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
			j.against(m.From, m, k.in).breach("the session keys are for the P-CSCF alone, and the value of %s reached %s in %s of the %s", k.name, m.To, m.placeOf(k.value), m.name())
		}
	}
}

// placeOf names the header that holds a text, which is in lower case and has no white space.
func (m *message) placeOf(text string) string {
	for _, h := range m.Headers {
		if strings.Contains(squeeze(strings.ToLower(h.Value)), text) {
			return "the " + h.Name
		}
	}
	if strings.Contains(squeeze(strings.ToLower(string(m.Body))), text) {
		return "the body"
	}
	return "the first line"
}

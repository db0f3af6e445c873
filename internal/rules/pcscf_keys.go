package rules

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscfKeysRules = []Rule{{
	ID:        "pcscf.keys",
	Clause:    "TS 33.203 6.1.1",
	Statement: "The session keys CK and IK never reach the UE, however they are spelt.",
	check:     withholdsKeys,
}}

// keyDigits is the length of CK and of IK in hex (TS 33.102 6.3.7).
const keyDigits = 32

// keyParam is a ck or ik parameter, with the place of what follows its equals sign.
type keyParam struct {
	name       string
	begin, end int
}

// keyParams steps over quoted strings, since a base64 nonce can end in "ck=".
func keyParams(text string) (found []keyParam) {
	const space, separators = " \t\r\n\f", " \t\r\n\f,;"
	for i, closes := 0, true; i+len("ck") < len(text); i++ {
		if text[i] == '"' && closes {
			end := endOfQuote(text, i)
			if closes = end < len(text); closes {
				i = end
			}
			continue
		}
		name := text[i : i+len("ck")]
		if name[1]|0x20 != 'k' || !sipmsg.HasFold([]string{"ck", "ik"}, name) || i > 0 && strings.IndexByte(separators, text[i-1]) < 0 {
			continue
		}
		rest, assigned := strings.CutPrefix(strings.TrimLeft(text[i+len(name):], space), "=")
		if !assigned {
			continue
		}
		value := strings.TrimLeft(rest, space)
		size := strings.IndexAny(value, separators)
		if size < 0 {
			size = len(value)
		}
		if quoted, opens := strings.CutPrefix(value, `"`); opens && strings.Contains(quoted, `"`) {
			size = strings.IndexByte(quoted, '"') + len(`""`)
		}
		found = append(found, keyParam{name, len(text) - len(rest), len(text) - len(value) + size})
		i = found[len(found)-1].end - 1
	}
	return found
}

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
		if !containsFold(u.Name, "auth") {
			continue
		}
		for _, p := range keyParams(u.Value) {
			if value := squeeze(strings.Trim(strings.TrimSpace(u.Value[p.begin:p.end]), `"'`)); value != "" {
				keys = append(keys, sessionKey{strings.ToUpper(p.name), strings.ToLower(value), u.Name, m})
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

func isHex(r rune) bool { return r >= '0' && r <= '9' || r|0x20 >= 'a' && r|0x20 <= 'f' }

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
		if !j.isJudged(m.CallID) && !j.namesKeys(m, given) && len(given) > 0 {
			j.findKeyValues(m, given)
		}
	}
}

// namesKeys reports the keys that a challenge to the UE still has as parameters, and whether there were any.
func (j *judge) namesKeys(m *index.Message, given map[string]sessionKey) bool {
	var real []sessionKey
	named := sessionKeys(m)
	if m.Source != nil && len(named) > 0 {
		real = sessionKeys(m.Source)
	}
	var leaked []string
	var header string
	for _, k := range named {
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
	run := make([]byte, 0, 4*keyDigits) // of hex digits, in lower case and without white space
	for rest := m.Raw; len(rest) > 0; {
		// No key reaches across a plain character that is no hex digit, so most bytes need no look.
		if len(run) == 0 && len(rest) >= keyDigits {
			if c := rest[keyDigits-1]; c > ' ' && c < utf8.RuneSelf && !isHex(rune(c)) {
				rest = rest[keyDigits:]
				continue
			}
		}
		r, size := utf8.DecodeRune(rest)
		if rest = rest[size:]; !isHex(r) {
			if len(run) > 0 && !unicode.IsSpace(r) {
				run = run[:0]
			}
			continue
		}
		if run = append(run, byte(r)|0x20); len(run) < keyDigits {
			continue
		}
		if k := given[string(run[len(run)-keyDigits:])]; k.isDistinctive() {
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

// containsFold looks for a word in lower-case ASCII, in any case.
func containsFold(text, word string) bool {
	for i := 0; i+len(word) <= len(text); i++ {
		if text[i]|0x20 == word[0] && strings.EqualFold(text[i:i+len(word)], word) {
			return true
		}
	}
	return false
}

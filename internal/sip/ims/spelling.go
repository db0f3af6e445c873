package ims

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// subServices are those that RFC 5031, RFC 8147 and TS 24.229 define under sos.
// The key is the parent below sos.
var subServices = map[string][]string{
	"":      {"police", "ambulance", "fire", "marine", "mountain", "animal-control", "gas", "physician", "poison", "country-specific", "ecall"},
	"ecall": {"manual", "automatic"},
}

// Misspelt returns the registered sos URN that a URI nearly spells, if it is not one itself.
func Misspelt(uri string) (meant Service, ok bool) {
	const longest = 80
	uri = strings.ToLower(uri[:strings.IndexAny(uri+";", ";@?#")])
	if len(uri) > longest {
		return "", false
	}
	words := strings.FieldsFunc(strings.NewReplacer(":sos-", ":sos.", ":sos_", ":sos.", ":sos/", ":sos.").Replace(uri), func(r rune) bool { return r == ':' || r == '.' })
	begins := func(word string) bool {
		found := len(words) > 0 && (words[0] == word || isNearMiss(words[0], word))
		if found {
			words = words[1:]
		}
		return found
	}
	urn, service, sos := begins("urn"), begins("service"), begins("sos")
	sub := Respelt(strings.Join(words, "."))
	if head, _, _ := strings.Cut(sub, "."); !urn && !service || !sos && (!service || !slices.Contains(subServices[""], head)) {
		return "", false
	}
	if meant = Service(strings.TrimSuffix(string(SOS)+"."+sub, ".")); string(meant) == uri {
		return "", false
	}
	return meant, true
}

// Respelt returns the labels below sos in lower case, with its near misses corrected.
func Respelt(name string) string {
	labels := strings.Split(strings.ToLower(name), ".")
	for i, label := range labels {
		registered := subServices[strings.Join(labels[:i], ".")]
		if slices.Contains(registered, label) {
			continue
		}
		if j := slices.IndexFunc(registered, func(right string) bool { return isNearMiss(label, right) }); j >= 0 {
			labels[i] = registered[j]
		}
	}
	return strings.Join(labels, ".")
}

// isNearMiss allows one slip, or two in a long word: two would turn mine into fire.
func isNearMiss(typed, right string) bool {
	const long = 6
	if len(typed) < len(right)-2 {
		return false
	}
	for i := 0; i+1 < len(right) && len(typed) == len(right); i++ {
		if typed == right[:i]+right[i+1:i+2]+right[i:i+1]+right[i+2:] {
			return true
		}
	}
	distance := levenshtein.ComputeDistance(typed, right)
	return distance == 1 || distance == 2 && min(len(typed), len(right)) >= long
}

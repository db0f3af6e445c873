package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// subServices are those that RFC 5031, RFC 8147 and TS 24.229 define under sos.
// The key is the parent below sos.
var subServices = map[string][]string{
	"":      {"police", "ambulance", "fire", "marine", "mountain", "animal-control", "gas", "physician", "poison", "country-specific", "ecall"},
	"ecall": {"manual", "automatic"},
}

// serviceOf reads a URN or its short form. A misspelt short form is refused,
// since the P-CSCF would be blamed for not sending it.
func serviceOf(name string) (ims.Service, error) {
	switch {
	case strings.Contains(name, ":"):
		return ims.Service(name), nil
	case name == "" || name == "sos":
		return ims.SOS, nil
	}
	name = strings.TrimPrefix(name, "sos.")
	service := ims.SOS + "." + ims.Service(name)
	if meant := respelt(name); meant != strings.ToLower(name) {
		return "", fmt.Errorf("%q is no registered service; did you mean %s? For any other service write the full URN, as in %s", name, meant, service)
	}
	return service, nil
}

// respelt returns a short form in lower case, with its near misses corrected.
func respelt(name string) string {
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
	for i := range len(right) - 1 {
		if typed == right[:i]+right[i+1:i+2]+right[i:i+1]+right[i+2:] {
			return true
		}
	}
	distance := levenshtein.ComputeDistance(typed, right)
	return distance == 1 || distance == 2 && min(len(typed), len(right)) >= long
}

package rules

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
)

var wholeNumber = regexp.MustCompile(`\b\d+\b`)

// grounds returns the reason phrase, Reason and Warning of the last error
// response that a finding's text names and its proof holds, or "".
func (r reporter) grounds(text string) string {
	if !slices.ContainsFunc(r.proof, (*index.Message).IsFailure) {
		return ""
	}
	named := wholeNumber.FindAllString(text, -1)
	for _, status := range slices.Backward(named) {
		for _, m := range slices.Backward(r.proof) {
			if m.Message == nil || strconv.Itoa(m.Status) != status {
				continue
			}
			if phrase, headers := m.Grounds(); phrase != "" || len(headers) > 0 {
				return " [" + strings.Join(append([]string{strings.TrimSpace(status + " " + phrase)}, headers...), "; ") + "]"
			}
		}
	}
	return ""
}

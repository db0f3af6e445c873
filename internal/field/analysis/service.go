package analysis

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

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
	if meant := ims.Respelt(name); meant != strings.ToLower(name) {
		return "", fmt.Errorf("%q is no registered service; did you mean %s? For any other service write the full URN, as in %s", name, meant, service)
	}
	return service, nil
}

package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// vitalHeader is a header that no profile can declare away, with what depends on it.
type vitalHeader struct{ name, purpose string }

var vitalHeaders = []vitalHeader{
	{"Geolocation", "locating the caller"},
	{"Geolocation-Routing", "routing by location"},
	{"Geolocation-Error", "locating the caller"},
	{"P-Access-Network-Info", "routing by cell"},
	{"Priority", "marking a call-back"},
	{"Privacy", "the caller's privacy"},
	{"Call-Info", "an emergency call's additional data"},
	{"Recv-Info", "an eCall's data"},
	{"Info-Package", "an eCall's data"},
	{"Content-Type", "reading a body"},
	{"Content-ID", "finding the location in a body"},
	{"Max-Forwards", "ending a loop"},
	{"WWW-Authenticate", "an emergency registration"},
	{"Authorization", "an emergency registration"},
}

// CheckMayChange reports why an entry cannot stand in [Given.MayChange].
func CheckMayChange(entry string) error {
	if name := strings.TrimSuffix(entry, "*"); !sipmsg.IsToken(entry) || strings.Contains(name, "*") {
		return fmt.Errorf("%q is not a header's name, such as User-Agent, or the start of one, such as X-*", entry)
	}
	if i := slices.IndexFunc(vitalHeaders, func(v vitalHeader) bool { return covers(entry, v.name) }); i >= 0 {
		v := vitalHeaders[i]
		if strings.HasSuffix(entry, "*") {
			return fmt.Errorf("%s includes %s, which cannot be declared: %s depends on it", entry, v.name, v.purpose)
		}
		return fmt.Errorf("%s cannot be declared: %s depends on it", v.name, v.purpose)
	}
	return nil
}

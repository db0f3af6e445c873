package sipmsg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/setting"
)

var knownMethods = strings.Fields("INVITE ACK BYE CANCEL OPTIONS REGISTER PRACK SUBSCRIBE NOTIFY PUBLISH INFO REFER MESSAGE UPDATE")

// knownHeaders are the registered headers, and others in wide use.
var knownHeaders = strings.Fields(`
	P-Asserted-Identity P-Preferred-Identity P-Access-Network-Info P-Charging-Vector
	Accept Accept-Contact Accept-Encoding Accept-Language Accept-Resource-Priority Additional-Identity Alert-Info
	AlertMsg-Error Allow Allow-Events Answer-Mode Attestation-Info Authentication-Info Authorization Call-ID Call-Info
	Cellular-Network-Info Contact Content-Description Content-Disposition Content-Encoding Content-ID Content-Language
	Content-Length Content-Transfer-Encoding Content-Type CSeq Date DC-Info Diversion Encryption Error-Info Event Expires
	Feature-Caps Flow-Timer From Geolocation Geolocation-Error Geolocation-Routing Hide History-Info Identity Identity-Info
	In-Reply-To Info-Package Join Max-Breadth Max-Forwards MIME-Version Min-Expires Min-SE Organization Origination-Id
	P-Answer-State P-Asserted-Service P-Associated-URI P-Called-Party-ID P-Charge-Info P-Charging-Function-Addresses
	P-DCS-Billing-Info P-DCS-LAES P-DCS-OSPS P-DCS-Redirect P-DCS-Trace-Party-ID P-Debug-ID P-Early-Media
	P-Last-Access-Network-Info P-Media-Authorization P-Preferred-Service P-Private-Network-Indication P-Profile-Key
	P-Refused-URI-List P-Served-User P-User-Database P-Visited-Network-ID Path Permission-Missing Policy-Contact Policy-ID
	Priority Priority-Share Priority-Verstat Priv-Answer-Mode Privacy Proxy-Authenticate Proxy-Authentication-Info
	Proxy-Authorization Proxy-Require RAck Reason Reason-Phrase Record-Route Recv-Info Refer-Events-At Refer-Sub Refer-To
	Referred-By Reject-Contact Relayed-Charge Remote-Party-ID Replaces Reply-To Request-Disposition Require
	Resource-Priority Resource-Share Response-Key Response-Source Restoration-Info Retry-After Route RSeq Security-Client
	Security-Server Security-Verify Server Service-Interact-Info Service-Route Session-Expires Session-ID SIP-ETag
	SIP-If-Match Subject Subscription-State Supported Suppress-If-Match Target-Dialog Timestamp To Trigger-Consent
	Unsupported User-Agent User-to-User Via Warning WWW-Authenticate`)

// IsKnown reports whether an RFC defines the method.
func (m Method) IsKnown() bool { return slices.Contains(knownMethods, string(m)) }

// IsKnownHeader reports whether a header is registered or in wide use.
func IsKnownHeader(name string) bool { return HasFold(knownHeaders, LongName(name)) }

// ReadMethod reads a method that a user wrote. One that is nearly a known
// method, or one of the other words that may stand there, needs double quotes.
func ReadMethod(text string, others ...string) (Method, error) {
	name, quoted := setting.Unquote(text)
	if !IsToken(name) || !quoted && strings.Contains(name, "*") {
		return "", fmt.Errorf("%.80q is no SIP method, such as INVITE", name)
	}
	if quoted || Method(name).IsKnown() {
		return Method(name), nil
	}
	if meant, found := setting.Slip(name, slices.Concat(knownMethods, others)); found {
		return "", slip("method", name, meant)
	}
	return Method(name), nil
}

// Written returns the method as [ReadMethod] takes it, whatever the other words are.
func (m Method) Written() string {
	if m.IsKnown() {
		return string(m)
	}
	return `"` + string(m) + `"`
}

// ReadHeaderName is [ReadMethod] for the name of a header.
func ReadHeaderName(text string, others ...string) (string, error) {
	name, quoted := setting.Unquote(text)
	if !IsToken(name) {
		return "", fmt.Errorf("%.80q is no header name, such as Contact", name)
	}
	if quoted || len(name) == 1 || IsKnownHeader(name) || strings.HasPrefix(strings.ToUpper(name), "X-") {
		return name, nil
	}
	if meant, found := setting.Slip(name, slices.Concat(knownHeaders, others)); found {
		return "", slip("header", name, meant)
	}
	if i := slices.IndexFunc(knownHeaders, func(known string) bool { return abbreviates(name, known) }); i >= 0 {
		return "", slip("header", name, knownHeaders[i])
	}
	return name, nil
}

// abbreviates reports whether a name is the start of a header's, as P-Asserted-ID is, or its initials, as PAI is.
func abbreviates(name, header string) bool {
	var initials []byte
	for word := range strings.SplitSeq(header, "-") {
		initials = append(initials, word[0])
	}
	return len(name) >= 3 && strings.EqualFold(name, string(initials)) ||
		len(name) >= 8 && strings.HasPrefix(strings.ToLower(header), strings.ToLower(name))
}

func slip(what, name, meant string) error {
	return fmt.Errorf(`unknown %s %.80s; did you mean %s? If the odd name is meant, write it in double quotes`, what, name, meant)
}

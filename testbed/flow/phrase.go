package flow

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/setting"
)

// phrases are the usual reason phrases of each status, the registered one first.
var phrases = map[string][]string{
	"100": {"Trying"}, "180": {"Ringing"}, "181": {"Call Is Being Forwarded"}, "182": {"Queued"},
	"183": {"Session Progress", "Session In Progress"}, "199": {"Early Dialog Terminated"},
	"200": {"OK"}, "202": {"Accepted"}, "204": {"No Notification"},
	"300": {"Multiple Choices"}, "301": {"Moved Permanently"}, "302": {"Moved Temporarily"}, "305": {"Use Proxy"},
	"380": {"Alternative Service"},
	"400": {"Bad Request"}, "401": {"Unauthorized"}, "402": {"Payment Required"}, "403": {"Forbidden"},
	"404": {"Not Found", "Not Here"}, "405": {"Method Not Allowed"}, "406": {"Not Acceptable"},
	"407": {"Proxy Authentication Required"}, "408": {"Request Timeout", "Timeout"}, "410": {"Gone"},
	"412": {"Conditional Request Failed"}, "413": {"Request Entity Too Large"}, "414": {"Request-URI Too Long"},
	"415": {"Unsupported Media Type"}, "416": {"Unsupported URI Scheme"}, "417": {"Unknown Resource-Priority"},
	"420": {"Bad Extension"}, "421": {"Extension Required"}, "422": {"Session Interval Too Small"},
	"423": {"Interval Too Brief"}, "424": {"Bad Location Information"}, "425": {"Bad Alert Message"},
	"428": {"Use Identity Header"}, "429": {"Provide Referrer Identity"}, "430": {"Flow Failed"},
	"433": {"Anonymity Disallowed"}, "436": {"Bad Identity Info"}, "437": {"Unsupported Credential"},
	"438": {"Invalid Identity Header"}, "439": {"First Hop Lacks Outbound Support"}, "440": {"Max-Breadth Exceeded"},
	"469": {"Bad Info Package"}, "470": {"Consent Needed"},
	"480": {"Temporarily Unavailable", "Temporarily Not Available"},
	"481": {"Call/Transaction Does Not Exist", "Call Leg/Transaction Does Not Exist"},
	"482": {"Loop Detected"}, "483": {"Too Many Hops"}, "484": {"Address Incomplete"}, "485": {"Ambiguous"},
	"486": {"Busy Here", "Busy"}, "487": {"Request Terminated", "Request Cancelled"}, "488": {"Not Acceptable Here", "Not Acceptable"},
	"489": {"Bad Event"}, "491": {"Request Pending"}, "493": {"Undecipherable"}, "494": {"Security Agreement Required"},
	"500": {"Server Internal Error", "Internal Server Error", "Server Error"}, "501": {"Not Implemented"}, "502": {"Bad Gateway"},
	"503": {"Service Unavailable"}, "504": {"Server Time-out", "Gateway Timeout"}, "505": {"Version Not Supported"},
	"513": {"Message Too Large"}, "555": {"Push Notification Service Not Supported"}, "580": {"Precondition Failure"},
	"600": {"Busy Everywhere"}, "603": {"Decline"}, "604": {"Does Not Exist Anywhere"}, "606": {"Not Acceptable"},
	"607": {"Unwanted"}, "608": {"Rejected"},
}

// isUsual allows for a slip, since such a phrase only repeats the status.
func isUsual(status, phrase string) bool {
	_, found := setting.Slip(phrase, phrases[status])
	return found || phrase == ""
}

func unusualPhrase(status, phrase string) error {
	remedy := fmt.Sprintf(`write %s, or put the phrase in double quotes to have it compared`, status)
	if usual := phrases[status]; usual != nil {
		remedy = fmt.Sprintf(`write "%s %s", or put the phrase in double quotes to have it compared`, status, usual[0])
	}
	for _, other := range slices.Sorted(maps.Keys(phrases)) {
		if strings.EqualFold(phrases[other][0], phrase) {
			return fmt.Errorf("%s is the phrase of %s and not of %s; %s", phrase, other, status, remedy)
		}
	}
	return fmt.Errorf("%.80q is neither a method nor the usual phrase of %s; %s", phrase, status, remedy)
}

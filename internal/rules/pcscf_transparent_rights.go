package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// holder is a kind of P-CSCF (RFC 7092).
type holder string

const (
	anyPCSCF      holder = "Any P-CSCF"
	hidesTopology holder = "One that hides topology"
	relaysMedia   holder = "One that relays media"
	backToBack    holder = "One that works back to back"
)

// extent is how far a right goes. Each includes those before it.
type extent int

const (
	mayExtend extent = iota + 1 // with further parameters
	mayChange
	mayRemove
)

// right is something that a P-CSCF may do to what passes through it.
type right struct {
	holder holder
	may    extent
	// subjects are header names, or the constants below.
	subjects []string
	// elements narrows the right to these elements of a value; see [headerValue].
	elements []string
	when     condition
	clause   string
}

// The subjects that are no header.
const (
	requestURI     = "Request-URI"
	streamAddress  = "the address and port of a stream"
	streamSecurity = "the transport and the keys of a stream"
	everyCodec     = "every codec"
	dialogBodies   = "a body that describes registrations, dialogs or SIP messages"
	status503      = "a 503, to 500"
	statusNoHome   = "a 3xx, 408 or 480 to a REGISTER, to 504"
	furtherDialogs = "the responses of a forked call's further dialogs"
	ownRequests    = "a PRACK, an OPTIONS or a session refresh that it accepts itself"
	ownReceipts    = "the headers of an ACK, and the response to a BYE or PRACK that it has answered itself"
)

func names(list string) []string { return strings.Fields(list) }

// rights is all that a P-CSCF may do besides adding a header, or a value to a
// list (RFC 3261 16.6). Clauses are of TS 24.229 unless a document is named.
var rights = []right{
	{anyPCSCF, mayRemove, names("Via Route Content-Length Max-Breadth MIME-Version"), nil, always, "RFC 3261 16.4, 16.6, 16.7; RFC 5393"},
	{anyPCSCF, mayChange, names(requestURI), nil, towardsUEOrInDialog, "RFC 3261 16.5, 16.6; 5.2.10.4"},
	{anyPCSCF, mayChange, []string{status503}, nil, always, "RFC 3261 16.7"},
	{anyPCSCF, mayChange, []string{statusNoHome}, nil, always, "5.2.2.1"},
	{anyPCSCF, mayRemove, names("P-Preferred-Identity"), nil, always, "RFC 3325 6; 5.2.6.3"},
	{anyPCSCF, mayRemove, names("P-Asserted-Identity Remote-Party-ID P-Preferred-Service Path Proxy-Authorization"), nil, fromUE, "RFC 3325 5; RFC 6050; RFC 3261 22.3; 5.2.2.1"},
	{anyPCSCF, mayRemove, names("P-Asserted-Identity Remote-Party-ID History-Info Diversion"), nil, privateToUE, "RFC 3325 7; RFC 7044; 4.4"},
	{anyPCSCF, mayRemove, names("Privacy"), nil, privacyApplied, "RFC 3323 5"},
	{anyPCSCF, mayRemove, names("P-Charging-Vector P-Charging-Function-Addresses P-Visited-Network-ID P-Media-Authorization Relayed-Charge"), nil, always, "5.2.1; RFC 7315"},
	{anyPCSCF, mayRemove, names("P-Asserted-Service P-Served-User P-Profile-Key P-User-Database P-Private-Network-Indication Resource-Priority Feature-Caps " +
		"Restoration-Info Service-Interact-Info Resource-Share Priority-Share Response-Source Attestation-Info Origination-Id"), nil, always, "4.4"},
	{anyPCSCF, mayRemove, names("P-Access-Network-Info Cellular-Network-Info"), nil, towardsUE, "4.4; RFC 7315"},
	{anyPCSCF, mayRemove, names("P-Access-Network-Info"), nil, networkProvided, "5.2.1"},
	{anyPCSCF, mayRemove, names("Reason"), nil, responseToUE, "4.4; RFC 6432"},
	{anyPCSCF, mayRemove, names("Priority"), nil, callBackFromUE, "4.4; RFC 7090"},
	{anyPCSCF, mayRemove, names("Geolocation"), names("loc-src"), fromUE, "RFC 8787"},
	{anyPCSCF, mayRemove, names("P-Early-Media"), nil, always, "RFC 5009; 5.2.1"},
	{anyPCSCF, mayRemove, names("Security-Client Security-Server Security-Verify"), nil, always, "RFC 3329; 5.2.2.2"},
	{anyPCSCF, mayRemove, names("Require Proxy-Require Supported"), nil, tagIs("sec-agree", "mediasec"), "RFC 3329; 5.2.2.2"},
	{anyPCSCF, mayRemove, names("Authorization"), names("integrity-protected"), always, "5.2.2.2"},
	{anyPCSCF, mayRemove, names("WWW-Authenticate Proxy-Authenticate"), names("ck ik"), always, "5.2.2.2"},
	{anyPCSCF, mayChange, names("Session-Expires Min-SE"), nil, always, "RFC 4028 8"},
	{anyPCSCF, mayExtend, names("From To Contact P-Asserted-Identity " + requestURI), nil, always, "RFC 3261 16.6; 7.2A"},
	{anyPCSCF, mayChange, names("Contact"), []string{uriHost}, notRedirecting, "annexes F and K, for a UE behind a NAT"},

	{hidesTopology, mayRemove, names("Record-Route Path Service-Route"), nil, always, "5.10.4; RFC 5853 3.1"},
	{hidesTopology, mayRemove, names("Contact"), []string{displayName, uriUser, uriHost, uriHeaders, uriParams}, notRedirecting, "RFC 5853 3.1; RFC 7092 3.1"},
	{hidesTopology, mayRemove, names("Contact"), []string{sosParam}, notRegistering, "RFC 5853 3.1"},
	{hidesTopology, mayRemove, names("Contact"), nil, otherBinding, "RFC 5853 3.1"},
	{hidesTopology, mayChange, names("From To Contact Refer-To Referred-By History-Info Diversion"), []string{uriHost}, hostIsAddress, "RFC 5853 3.1"},
	{hidesTopology, mayChange, names("Warning"), []string{warnAgent}, always, "RFC 5853 3.1"},
	{hidesTopology, mayChange, names("Replaces Join Target-Dialog In-Reply-To RAck"), nil, always, "RFC 7092 3.1"},
	{hidesTopology, mayChange, names("Refer-To"), nil, namesDialog, "RFC 7092 3.1"},
	{hidesTopology, mayChange, names("Event"), names("id call-id from-tag to-tag"), always, "RFC 7092 3.1"},
	{hidesTopology, mayChange, []string{dialogBodies}, nil, always, "RFC 5853 3.1"},
	{hidesTopology, mayRemove, names("Expires"), nil, registering, "RFC 5853 3.4"},
	{hidesTopology, mayRemove, names("Contact"), names("expires"), registering, "RFC 5853 3.4"},

	{relaysMedia, mayChange, []string{streamAddress, streamSecurity}, nil, always, "6.7.2; RFC 7092 3.2"},
	{relaysMedia, mayChange, []string{everyCodec}, nil, transcoding, "6.7.2; RFC 7092 3.2.3"},

	{backToBack, mayRemove, names("Allow Allow-Events Supported Require Proxy-Require Unsupported Accept-Encoding RSeq RAck Session-Expires Min-SE " +
		"User-Agent Server Date Timestamp"), nil, always, "RFC 3261 6; RFC 7092 3.1.2"},
	{backToBack, mayRemove, names("From To"), []string{displayName, uriParams}, always, "RFC 7092 3.1.2"},
	{backToBack, mayChange, names("From To"), nil, notInitial, "RFC 3261 8.2.6.2, 12.2.1.1"},
	{backToBack, mayRemove, names("Contact"), nil, setsNoTarget, "RFC 3261 12"},
	{backToBack, mayChange, names("Max-Forwards"), nil, notInitial, "RFC 7332 3"},
	{backToBack, mayRemove, []string{furtherDialogs, ownRequests, ownReceipts}, nil, always, "RFC 7092 3.1.2; RFC 3262; RFC 4028"},
}

// rightsTo holds the rights by subject, in lower case.
var rightsTo = func() map[string][]right {
	bySubject := map[string][]right{}
	for _, r := range rights {
		for _, s := range r.subjects {
			bySubject[strings.ToLower(s)] = append(bySubject[strings.ToLower(s)], r)
		}
	}
	return bySubject
}()

// expendable are the headers that any P-CSCF may always remove, so that there is nothing to compare.
var expendable = func() (headers []string) {
	for _, r := range rights {
		if r.holder == anyPCSCF && r.may == mayRemove && r.elements == nil && r.when.text == always.text {
			headers = append(headers, r.subjects...)
		}
	}
	return headers
}()

// is reports whether the P-CSCF is of a kind. Hiding topology shows only in
// the changes that it makes, so any P-CSCF but ours is taken to do it.
func (c comparison) is(u holder) bool {
	switch u {
	case hidesTopology:
		return !c.isOwn(c.pcscf())
	case relaysMedia:
		return !c.isOwn(c.pcscf()) && c.movesMedia()
	case backToBack:
		return c.backToBack
	}
	return true
}

// may reports whether the P-CSCF has a right to a subject that is no header.
func (c comparison) may(need extent, subject string) bool {
	return c.mayAlter(need, subject, headerValue{}, "")
}

// mayAlter reports whether the P-CSCF has a right to one element of a value, or to all of it for "".
func (c comparison) mayAlter(need extent, subject string, v headerValue, element string) bool {
	if strings.HasPrefix(element, ";") && element != sosParam {
		element = uriParams
	}
	return slices.ContainsFunc(rightsTo[strings.ToLower(subject)], func(r right) bool {
		whole := r.elements == nil && (r.may >= need || r.may == mayChange && element != "")
		return (whole || r.may >= need && slices.Contains(r.elements, element)) && c.is(r.holder) && r.when.holds(c, v)
	}) || c.hasDeclared(subject, v, element)
}

// hasDeclared reports a change that the P-CSCF's profile lists under may_change.
func (c comparison) hasDeclared(header string, v headerValue, element string) bool {
	if strings.EqualFold(header, "Contact") && (element == "" || element == sosParam || element == "+sip.instance" || !notRedirecting.holds(c, v)) {
		return false
	}
	return slices.ContainsFunc(c.declared, func(declared string) bool { return covers(declared, header) })
}

// covers reports whether an entry of may_change, which may end in *, stands for a header.
func covers(declared, header string) bool {
	if prefix, ok := strings.CutSuffix(declared, "*"); ok {
		return strings.HasPrefix(strings.ToLower(header), strings.ToLower(prefix))
	}
	return strings.EqualFold(sipmsg.LongName(declared), header)
}

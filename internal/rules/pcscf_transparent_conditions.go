package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// condition says when a right holds, in words and as a test of the value that went in.
type condition struct {
	text  string
	holds func(comparison, headerValue) bool
}

func whenever(text string, test func(comparison) bool) condition {
	return condition{text, func(c comparison, _ headerValue) bool { return test(c) }}
}

var (
	always              = whenever("", func(comparison) bool { return true })
	fromUE              = whenever("from the UE", comparison.isFromUE)
	towardsUE           = whenever("towards the UE", comparison.isToUE)
	towardsUEOrInDialog = whenever("towards the UE, or within a dialog", func(c comparison) bool { return c.isToUE() || c.in.ToTag != "" })
	responseToUE        = whenever("in a response to the UE", func(c comparison) bool { return c.isToUE() && !c.in.IsRequest() })
	notInitial          = whenever("in a response, or within a dialog", func(c comparison) bool { return !c.in.IsRequest() || c.in.ToTag != "" })
	registering         = whenever("in a registration", func(c comparison) bool { return c.in.Method == sipmsg.Register })
	notRegistering      = whenever("outside a registration", func(c comparison) bool { return c.in.Method != sipmsg.Register })
	notRedirecting      = whenever("except in a 3xx", func(c comparison) bool { return c.in.Status/100 != 3 })
	transcoding         = whenever("unless an offer is then refused, or gets an answer that does not fit", comparison.transcodes)

	setsNoTarget = whenever("where it sets no target", func(c comparison) bool {
		refreshes := slices.Contains([]sipmsg.Method{sipmsg.Invite, sipmsg.Update, sipmsg.Subscribe, sipmsg.Notify, sipmsg.Refer, sipmsg.Register}, c.in.Method)
		return c.in.Status/100 != 3 && (!refreshes || c.in.Status >= 400)
	})
	privacyApplied = whenever("towards the UE, once it has withheld the identity", func(c comparison) bool {
		return c.isToUE() && c.in.Get("P-Asserted-Identity") != "" && c.out.Get("P-Asserted-Identity") == ""
	})

	privateToUE = condition{"towards the UE, if privacy is asked for", func(c comparison, v headerValue) bool {
		asked := c.in.Get("Privacy") != "" && !c.in.Lists("Privacy", "none")
		return c.isToUE() && (asked || strings.Contains(strings.ToLower(v.text), "privacy="))
	}}
	networkProvided = condition{"if the UE's value claims to be network-provided, or a network-provided value replaces it", func(c comparison, v headerValue) bool {
		return isProvided(v.text) || len(providedIn(c.out)) > 0
	}}
	callBackFromUE = condition{"if a UE claims psap-callback", func(c comparison, v headerValue) bool {
		return c.isFromUE() && strings.EqualFold(v.text, "psap-callback")
	}}
	hostIsAddress = condition{"if it is an IP address", func(_ comparison, v headerValue) bool {
		_, literal := sipmsg.ParseAddress(v.text).URI.AddrPort()
		return literal
	}}
	namesDialog = condition{"if it names a dialog to replace", func(_ comparison, v headerValue) bool {
		return strings.Contains(strings.ToLower(v.elements[uriHeaders].text), "replaces=")
	}}
	otherBinding = condition{"if it is another binding, in the response to a REGISTER", func(c comparison, v headerValue) bool {
		asked, listed := c.branch.Address("Contact").URI, sipmsg.ParseAddress(v.text).URI
		return c.in.Method == sipmsg.Register && c.in.IsSuccess() && (!listed.Equal(asked) || listed.Params.Has("sos") != asked.Params.Has("sos"))
	}}
)

func tagIs(tags ...string) condition {
	return condition{"the tags " + strings.Join(tags, " and "), func(_ comparison, v headerValue) bool { return sipmsg.HasFold(tags, v.text) }}
}

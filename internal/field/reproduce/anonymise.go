package reproduce

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

// longestShortCode is the length of the longest emergency numbers, such as 116117.
const longestShortCode = 6

var (
	urnForm    = regexp.MustCompile(`(?i)^urn:services?:[a-z0-9.-]{1,64}$`)
	longNumber = regexp.MustCompile(fmt.Sprintf(`\d([.-]?\d){%d,}`, longestShortCode))
	methodForm = regexp.MustCompile(`^[A-Z]{1,16}$`)
	accessForm = regexp.MustCompile(`^(3GPP2?|IEEE|DOCSIS|[A-Z]DSL|GPON|XGPON)[A-Z0-9.+-]{0,24}$`)
)

// isShort reports a number or URN that cannot be a subscriber's.
func isShort(key string) bool { return !longNumber.MatchString(key) && len(key) <= 80 }

// anonymiseURN keeps a service URN, and nothing else that it may carry.
func anonymiseURN(urn string) string {
	if !urnForm.MatchString(urn) {
		return "urn:service:other"
	}
	return longNumber.ReplaceAllString(urn, "0")
}

func methodOf(r *request) string { return methodName(r.Method) }

func methodName(method sipmsg.Method) string {
	if methodForm.MatchString(string(method)) {
		return string(method)
	}
	return "UNKNOWN"
}

func accessType(a ims.Access) string {
	if a.Type != "" && (!accessForm.MatchString(a.Type) || !isShort(a.Type)) {
		return "OTHER"
	}
	return a.Type
}

func isAnonymous(u sipmsg.URI) bool {
	return strings.EqualFold(u.User, "anonymous") || strings.EqualFold(u.Host, "anonymous.invalid")
}

// dialled returns the number to dial in the lab, or "" if the target has none.
// An emergency number stays, and so does a service code that the lab does not
// take for one. Any other gets a stand-in of its own.
func (d *draft) dialled(r *request) string {
	number := r.target().Number()
	_, inPlan := pcscf.Default().Numbers[number]
	const longestServiceCode = 4
	switch {
	case number == "":
		return ""
	case r.emergency:
		return number
	case len(number) <= longestServiceCode && !inPlan:
		return number
	case d.numbers[number] == "":
		d.numbers[number] = fmt.Sprintf("+155501090%02d", len(d.numbers)+1)
	}
	return d.numbers[number]
}

// targetOf spells the Request-URI as the UE did, with the lab's values in it.
func (d *draft) targetOf(r *request) string {
	u, domain := r.target(), r.ue.home.Domain()
	if service, sos := ims.FindSOS(r.URI); sos && len(service) < len(r.URI) {
		return oddURN(r, service)
	}
	if !u.IsSIP() && u.Scheme != "tel" {
		return anonymiseURN(u.Bare())
	}
	written, params := sipmsg.CutParams(u.User)
	user := d.dialled(r)
	switch {
	case user == "" && strings.EqualFold(written, "sos"):
		user = written
	case user == "":
		user = "callee"
	case user == u.Number() && len(written) <= 4*longestShortCode && !strings.Contains(written, "#"):
		user = written // it has only digits, separators and their escapes
	default:
		user = strings.ReplaceAll(user, "#", "%23")
	}
	if context, has := (params + ";" + u.Params).Lookup("phone-context"); has && strings.HasPrefix(context, "+") {
		user += ";phone-context=+1"
	} else if has {
		user += ";phone-context=" + domain
	}
	scheme := r.URI[:len(u.Scheme)]
	if !u.IsSIP() {
		return scheme + ":" + user
	}
	if _, isAddress := u.AddrPort(); isAddress {
		domain = "{" + string(r.labPCSCF()) + "}"
	}
	if kind := strings.ToLower(u.Params.Get("user")); kind == "phone" || kind == "dialstring" {
		domain += ";user=" + kind
	}
	return scheme[:len("sip")] + ":" + user + "@" + domain
}

var uriSuffix = regexp.MustCompile(`[;@?#][^;@?#]*`)

// oddURN spells an sos URN with what stood around it: a scheme, parameters or a host.
func oddURN(r *request, service ims.Service) string {
	uri, domain := anonymiseURN(string(service)), r.ue.home.Domain()
	if strings.Contains(strings.ToLower(r.URI), "urn%3a") {
		uri = strings.ReplaceAll(uri, ":", "%3A")
	}
	if r.target().IsSIP() {
		uri = "sip:" + uri
	}
	const most = 6
	for _, suffix := range uriSuffix.FindAllString(r.URI, most) {
		switch lower := strings.ToLower(suffix); {
		case lower == ";user=phone", lower == ";user=dialstring":
			uri += lower
		case strings.HasPrefix(lower, ";phone-context="):
			uri += ";phone-context=" + domain
		case suffix[0] == '@':
			uri += "@" + domain
		default:
			uri += suffix[:1] + "lab=1"
		}
	}
	return uri
}

// identity is the part that a public identity plays for its user.
type identity int

const (
	ownSIP identity = iota
	ownTel
	ownAlias
	foreignSIP
	foreignTel
)

// identitiesIn tells which of the caller's identities a header names.
func identitiesIn(r *request, header string) (named []identity) {
	own := []sipmsg.URI{r.Address("From").URI}
	if r.registration != nil {
		own = sipmsg.URIs(r.registration.Final.Values("P-Associated-URI"))
	} else if len(r.branches) > 0 && r.Get("P-Asserted-Identity") == "" {
		own = append(sipmsg.URIs(r.branches[0].Values("P-Asserted-Identity")), own...)
	}
	firstSIP := slices.IndexFunc(own, sipmsg.URI.IsSIP)
	for _, u := range sipmsg.URIs(r.Values(header)) {
		i := slices.IndexFunc(own, func(v sipmsg.URI) bool {
			return u.Equal(v) || r.registration == nil && u.Number() != "" && u.Number() == v.Number()
		})
		switch isOwn := i >= 0 && r.regState != index.Unregistered; {
		case isOwn && !u.IsSIP():
			named = append(named, ownTel)
		case isOwn && i == firstSIP:
			named = append(named, ownSIP)
		case isOwn:
			named = append(named, ownAlias)
		case u.IsSIP():
			named = append(named, foreignSIP)
		default:
			named = append(named, foreignTel)
		}
	}
	return named[:min(len(named), 4)]
}

// spell writes identities as the lab's S-CSCF has them.
func (p *labUE) spell(named []identity) string {
	line, domain := fmt.Sprintf("%04d", p.slot+1), p.home.Domain()
	values := make([]string, len(named))
	for i, id := range named {
		values[i] = [...]string{
			ownSIP:     "<sip:+1555010" + line + "@" + domain + ">",
			ownTel:     "<tel:+1555010" + line + ">",
			ownAlias:   "<sip:alias" + line + "@" + domain + ">",
			foreignSIP: "<sip:+15550109999@" + domain + ">",
			foreignTel: "<tel:+15550109999>",
		}[id]
	}
	return strings.Join(values, ", ")
}

package pcscf

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// tlsServer is the list for a UE that gets no keys, and can have TLS (TS 33.203 O.2.2).
const tlsServer = secagree.TLS + ";q=0.1"

func demandsAgreement(req *sip.Request) bool {
	return stack.Lists(req, "Require", secagree.Tag) || stack.Lists(req, "Proxy-Require", secagree.Tag)
}

func (p *pcscf) canAgreeOnTLS(req *sip.Request) bool {
	return p.stack.Env.TLS.Listen.IsValid() && secagree.Has(stack.Values(req, secagree.Client), secagree.TLS)
}

// evadesTLS reports a REGISTER that answers a challenge in clear, though it needs an agreement and TLS is the only one to be had.
func (p *pcscf) evadesTLS(in *stack.Incoming) bool {
	if in.From.IsProtected() || !p.canAgreeOnTLS(in.Req) || !p.config.RequireIPsec && !demandsAgreement(in.Req) {
		return false
	}
	_, noOffer := secagree.Offers(stack.Values(in.Req, secagree.Client))
	return slices.ContainsFunc(stack.Values(in.Req, "Authorization"), func(line string) bool {
		_, params := cutAuthParams(line)
		givesKeys := strings.HasPrefix(strings.ToUpper(params.Get("algorithm")), "AKA")
		return params.Get("response") != "" && !params.Has("auts") && (noOffer != nil || p.noIPsec != nil || !givesKeys)
	})
}

// refuseAgreement answers a request that breaks the security agreement, or lacks one that it needs, and reports whether it has.
func (p *pcscf) refuseAgreement(in *stack.Incoming) bool {
	status, why := p.checkVerify(in)
	if status == 0 && in.Req.Method == sip.REGISTER {
		status, why = p.checkRegister(in)
	}
	if status == 0 {
		return false
	}
	if in.Req.Method == sip.REGISTER {
		p.abortAuthentication(p.ownerOf(in))
	}
	res := in.Response(status)
	p.explainRefusal(in, res, why)
	in.Respond(res)
	return true
}

func (p *pcscf) explainRefusal(in *stack.Incoming, res *sip.Response, why string) {
	stack.Add(res, "Warning", `399 `+p.stack.Port.Public.String()+` "`+strings.NewReplacer(`"`, "'", `\`, "").Replace(why)+`"`)
	switch res.StatusCode {
	case sip.StatusBadExtension:
		stack.Add(res, "Unsupported", secagree.Tag)
	case sip.StatusExtensionRequired, secagree.StatusRequired:
		stack.Add(res, "Require", secagree.Tag)
		stack.Add(res, secagree.Server, p.listFor(in)...)
	}
}

// checkVerify finds a list that was changed on its way to the UE (RFC 3329 2.3.1).
func (p *pcscf) checkVerify(in *stack.Incoming) (status int, why string) {
	verify, sas := stack.Values(in.Req, secagree.Verify), in.From.SAs
	var server []string
	switch {
	case sas != nil && (len(verify) > 0 || in.Req.Method == sip.REGISTER):
		server = sas.Server
	case len(verify) == 0, in.Req.Method != sip.REGISTER:
		return 0, ""
	case isOverTLS(in):
		server = []string{tlsServer}
	default:
		// A UE that has lost its SAs may still name them.
		if server = p.lastListOf(p.ownerOf(in)); server == nil {
			return 0, ""
		}
	}
	if !secagree.Same(verify, server) {
		return secagree.StatusRequired, "Security-Verify differs from Security-Server"
	}
	return 0, ""
}

// checkRegister follows TS 33.203 7.1 to 7.3, and RFC 3329 2.3.2.
func (p *pcscf) checkRegister(in *stack.Incoming) (status int, why string) {
	req, sas, client := in.Req, in.From.SAs, stack.Values(in.Req, secagree.Client)
	owner := p.ownerOf(in)
	pending := p.authenticating[owner]
	switch {
	case sas != nil && privateIdentity(req) != sas.Owner.Identity: // rule 4
		return sip.StatusForbidden, "the security associations are another user's"
	case sas != nil && isOtherHost(stack.SentBy(req), owner.Host): // rule 2
		return sip.StatusForbidden, "Via names another address than the security associations have"
	case sas != nil && !sas.IsEstablished() && pending.sas != sas:
		return sip.StatusForbidden, "the authentication has been given up"
	case sas != nil && !sas.IsEstablished() && !secagree.Same(client, sas.Client):
		return secagree.StatusRequired, "Security-Client has changed"
	case sas != nil && !sas.IsEstablished():
		return 0, ""
	case pending.isAnsweredBy(req):
		return secagree.StatusRequired, "the challenge must be answered over the new security associations"
	case p.evadesTLS(in):
		return secagree.StatusRequired, "the challenge must be answered over TLS"
	case isOverTLS(in), p.canAgreeOnTLS(req), sas != nil && len(client) == 0:
		return 0, ""
	case p.noIPsec != nil && demandsAgreement(req):
		return sip.StatusBadExtension, "this P-CSCF cannot set up security associations"
	}
	offers, err := secagree.Offers(client)
	switch {
	case err == nil && p.isTaken(owner, offers[0].ClientPort): // rule 3
		return sip.StatusForbidden, "the protected client port is another registration's"
	case err == nil, !p.config.RequireIPsec && !demandsAgreement(req):
		return 0, ""
	case demandsAgreement(req) || stack.Lists(req, "Supported", secagree.Tag):
		return secagree.StatusRequired, "no mechanism can be used: " + err.Error()
	}
	return sip.StatusExtensionRequired, "IPsec is required"
}

// markProtection tells the S-CSCF whether a REGISTER came over SAs of its own registration, in place of what the UE claims (TS 24.229 5.2.2.2).
func (p *pcscf) markProtection(in *stack.Incoming, req *sip.Request) {
	const param = "integrity-protected"
	lines := stack.Values(req, "Authorization")
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(strings.ToLower(line), param) }) &&
		in.From.SAs == nil && stack.Get(in.Req, secagree.Client) == "" {
		return
	}
	mark := `="no"`
	if in.From.SAs != nil && in.From.SAs.Owner == p.ownerOf(in) {
		mark = `="yes"`
	}
	for i, line := range lines {
		lines[i], _ = cutAuthParams(line, param)
		lines[i] += ", " + param + mark
	}
	stack.Set(req, "Authorization", lines...)
}

// privateIdentity falls back on To, for a UE that sends no credentials before it is challenged.
func privateIdentity(req *sip.Request) string {
	if credentials, err := aka.ParseCredentials(stack.Get(req, "Authorization")); err == nil && credentials.Username != "" {
		return credentials.Username
	}
	to := stack.Address(req, "To").URI
	return to.User + "@" + to.Host
}

// endAgreement removes what concerns only the hop from the UE (RFC 3329 2.3.1).
func endAgreement(m stack.Message) {
	stack.Set(m, secagree.Client)
	stack.Set(m, secagree.Verify)
	for _, header := range []string{"Require", "Proxy-Require"} {
		if tags := stack.Values(m, header); sipmsg.HasFold(tags, secagree.Tag) {
			stack.Set(m, header, slices.DeleteFunc(tags, func(tag string) bool { return strings.EqualFold(tag, secagree.Tag) })...)
		}
	}
}

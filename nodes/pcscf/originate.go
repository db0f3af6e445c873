package pcscf

import (
	"cmp"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// request is an initial or standalone request from a UE.
type request struct {
	*pcscf
	in       *stack.Incoming
	user     *user // nil if the UE is not registered
	asserted []sipmsg.URI
	provided string // the network's value of P-Access-Network-Info, if it has one
	facts    facts
	verdict  verdict
	service  ims.Service
	caller   *rxParty
	relay    *stack.Relay
}

func (p *pcscf) originate(in *stack.Incoming) {
	r := &request{pcscf: p, in: in, user: p.sender(in)}
	var registeredIn ims.PLMN
	if r.user != nil {
		if in.From.SAs == nil && in.From.Addr != r.user.key.source {
			in.From.Otherwise = &r.user.flow
		}
		registeredIn = r.user.network
		r.asserted = assert(r.user.identities, sipmsg.URIs(stack.Values(in.Req, "P-Preferred-Identity")))
	}
	r.caller = &rxParty{address: in.From.Addr.Addr(), identities: r.asserted}
	r.decide(facts{
		uri:          stack.URI(in.Req),
		registration: r.user.registrationKind(),
		home:         cmp.Or(networkOf(r.asserted), registeredIn),
		registeredIn: registeredIn,
		access:       ims.ParseAccess(stack.Values(in.Req, "P-Access-Network-Info")),
		cellularInfo: stack.Values(in.Req, "Cellular-Network-Info"),
	})
	if in.Req.IsInvite() {
		r.caller.inquiry = p.config.inquiryFor(r.facts, r.verdict)
	}
	if refusal := r.refusal(); refusal != nil && !r.caller.inquiry.wantsLocation {
		in.Respond(refusal)
		return
	}
	r.relay, r.unanswered[r] = r.begin(), struct{}{}
	r.relay.OnFinal = func(*sip.Response) { delete(r.unanswered, r) }
	p.authorize(in, r.relay, r.caller, r.proceed)
}

// decide gives the request its verdict, and tells the Rx session what kind of call it serves.
func (r *request) decide(f facts) {
	r.facts, r.caller.service, r.caller.alternative = f, "", nil
	r.verdict, r.service = r.config.decide(f)
	if _, emergency := r.config.detect(f); !emergency {
		return
	}
	if r.caller.service = cmp.Or(r.service, ims.SOS); becomes380(stack.URI(r.in.Req)) {
		r.caller.alternative = r.alternativeService
	}
}

// refusal returns nil for a request that is to go on.
func (r *request) refusal() *sip.Response {
	switch r.verdict {
	case alternativeService:
		return r.alternativeService()
	case forbidden:
		return r.in.Response(sip.StatusForbidden)
	default:
		return nil
	}
}

// proceed acts on the request once the PCRF has had its say.
func (r *request) proceed() {
	told := r.caller.inquiry
	if r.user == nil {
		r.asserted = r.identitiesFrom(told.identities)
	}
	if f := r.facts; told.cell != "" {
		r.provided = providedAccess(told.cell, f.access)
		f.access = ims.ParseAccess([]string{r.provided})
		r.decide(f)
	}
	switch r.verdict {
	case toSCSCF:
		req := r.outgoing()
		stack.Set(req, "Route", r.user.serviceRoute...)
		r.relay.Forward(r.scscf, req)
	case toECSCF:
		r.forwardEmergency()
	default:
		r.relay.Finish(r.refusal())
	}
}

// outgoing returns the request with only the identities that the P-CSCF vouches for (step 3).
func (r *request) outgoing() *sip.Request {
	req := r.Copy(r.in.Req)
	stack.Set(req, "P-Preferred-Identity")
	stack.Set(req, "P-Asserted-Identity")
	for _, identity := range r.asserted {
		stack.Add(req, "P-Asserted-Identity", identity.Bracketed())
	}
	if r.provided != "" {
		stack.Add(req, accessInfo, r.provided)
	}
	r.addChargingVector(req)
	return req
}

// begin starts relaying, and keeps a GRUU with the UE's address (step 2).
func (r *request) begin() *stack.Relay {
	relay := r.Begin(r.in)
	if gruu := stack.Address(r.in.Req, "Contact").URI; gruu.Params.Has("gr") {
		address := r.stack.URIOf(*cmp.Or(r.in.From.Otherwise, &r.in.From))
		relay.ToCaller = func(req *sip.Request) {
			if stack.URI(req).Equal(gruu) {
				stack.SetURI(req, address)
			}
		}
	}
	return relay
}

package pcscf

import (
	"errors"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

func init() {
	node.Register(node.Role[Config]{Name: control.PCSCF, Addresses: "127.0.0.1:5060", Default: Default, Start: start})
}

// pcscf treats a UE's initial request as TS 24.229 5.2.10.4 does, in this order:
//
//	the lists, step 0A and 5.2.10.5   decide_route_or_380.go
//	the 380, items I to IV            build_380.go
//	step 1, the URN                   forward_to_ecscf.go, tryNext
//	step 2, the GRUU                  originate.go, begin
//	step 3, the identities            identity.go, and originate.go, outgoing
//	step 3, the E-CSCF                forward_to_ecscf.go, tryNext
//	the E-CSCF fails                  forward_to_ecscf.go, failed
//	the IP-CAN grants no resources    rx_call.go, denied, and forward_to_ecscf.go, denyResources
type pcscf struct {
	*stack.Proxy
	stack      *stack.Stack
	config     Config
	scscf      wire.Hop
	subscriber *agent.Subscriber
	rx         *rx // nil without a PCRF
	saTable

	users      map[userKey]*user
	unanswered map[*request]struct{}
}

func start(s *stack.Stack, config Config) (node.Node, error) {
	p := &pcscf{
		Proxy: stack.NewProxy(s), stack: s, config: config, subscriber: agent.NewSubscriber(s),
		users: map[userKey]*user{}, unanswered: map[*request]struct{}{},
	}
	p.Screen = p.screen
	p.Extensions = append(p.Extensions, secagree.Tag)
	if len(s.Env.ECSCFs) == 0 {
		return nil, errors.New("the P-CSCF has no E-CSCF")
	}
	_, err := s.Listen(s.Env.Listen)
	if err == nil {
		p.scscf, err = s.HopTo("scscf")
	}
	if err == nil {
		err = p.startIPsec()
	}
	if err == nil {
		err = p.connectToPCRF()
	}
	return p, err
}

func (p *pcscf) Kept() int {
	return p.Calls() + len(p.users) + len(p.unanswered) + p.subscriber.Kept() + p.rx.kept() + p.keptSAs()
}

func (p *pcscf) Do(a control.Action) error {
	if a.Verb != control.DenyResources {
		return node.Cannot(p.stack, a)
	}
	p.denyResources()
	return nil
}

func (p *pcscf) Request(in *stack.Incoming) {
	if !p.isFromCore(in) {
		if in.InDialog() { // only the network asserts identities (RFC 3325)
			stack.Set(in.Req, "P-Asserted-Identity")
		}
		p.config.removeClaims(in.Req)
	}
	switch {
	case p.registerRoamer(in):
	case p.refuseAgreement(in):
	case p.subscriber.Notify(in):
	case p.Routine(in):
	case in.Req.Method == sip.REGISTER:
		p.register(in)
	case p.isTerminating(in):
		p.terminate(in)
	default:
		p.originate(in)
	}
}

func (p *pcscf) isFromCore(in *stack.Incoming) bool {
	return slices.Contains(p.stack.Env.ECSCFs, in.From.Addr) || p.isTerminating(in)
}

func (p *pcscf) isTerminating(in *stack.Incoming) bool {
	alongPath := stack.Address(in.Req, "Route").URI.User == pathUser
	return in.From.Addr == p.scscf.Addr || alongPath && in.From.Addr.Addr() == p.scscf.Addr.Addr() && p.sender(in) == nil
}

func (p *pcscf) terminate(in *stack.Incoming) {
	uri := stack.URI(in.Req)
	for _, u := range p.users {
		if slices.ContainsFunc(u.contacts, uri.Equal) {
			relay, callee := p.Begin(in), &rxParty{address: u.flow.Addr.Addr(), identities: u.identities, called: true}
			p.authorize(in, relay, callee, func() { relay.Forward(stack.Reconnect(uri, u.flow), p.Copy(in.Req)) })
			return
		}
	}
	in.Reply(sip.StatusTemporarilyUnavailable)
}

package ue

import (
	"errors"
	"net/netip"
	"syscall"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

func init() {
	node.Register(node.Role[Config]{Name: control.UE, Addresses: "127.0.0.1:5160", Default: Default, Start: start})
}

type phone struct {
	*agent.Agent
	stack      *stack.Stack
	config     Config
	milenage   *aka.Milenage
	subscriber *agent.Subscriber

	// A P-CSCF tells registrations apart by port, so each use has its own.
	ordinary, emergency, anonymous *link

	bearer  bool // the emergency bearer is up
	lapsed  bool // the registration on it has expired
	call    *call
	session *session
}

// link is a SIP port and a media port, and what has been set up on them.
type link struct {
	pcscf        wire.Hop
	media        *wire.MediaPort
	registration *registration
	used         bool // it has been registered
}

// portSearch is how many ports past its first the phone tries.
const portSearch = 100

func start(s *stack.Stack, config Config) (node.Node, error) {
	p := &phone{Agent: agent.New(s), stack: s, config: config, subscriber: agent.NewSubscriber(s)}
	var err error
	if p.milenage, err = aka.New(config.SIM.Key); err != nil {
		return nil, err
	}
	next := s.Env.Listen.Port()
	for _, l := range []**link{&p.ordinary, &p.emergency, &p.anonymous} {
		for err = syscall.EADDRINUSE; errors.Is(err, syscall.EADDRINUSE) && next-s.Env.Listen.Port() < portSearch; next++ {
			*l, err = p.open(netip.AddrPortFrom(s.Env.Listen.Addr(), next))
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *phone) open(addr netip.AddrPort) (*link, error) {
	port, err := p.stack.Listen(addr)
	if err != nil {
		return nil, err
	}
	l := &link{}
	if l.pcscf, err = p.stack.HopTo("pcscf"); err != nil {
		return nil, err
	}
	l.pcscf.Port = port
	l.media, err = p.stack.ListenMedia(netip.AddrPortFrom(addr.Addr(), 0), func(_ netip.AddrPort, packet []byte) {
		if p.session != nil && p.session.link == l && media.IsRTP(packet) {
			p.session.heard()
		}
	})
	return l, err
}

func (p *phone) links() []*link { return []*link{p.ordinary, p.emergency, p.anonymous} }

func (p *phone) Kept() int {
	kept := p.Agent.Kept() + p.subscriber.Kept()
	for _, l := range p.links() {
		if l.registration != nil {
			kept++
		}
	}
	return kept
}

// Request answers a call, such as a PSAP's call-back, at once.
func (p *phone) Request(in *stack.Incoming) {
	for _, l := range p.session.earlyLegs() {
		// A callee may not end an early dialog with BYE (RFC 3261 15).
		if l.ID() == stack.DialogOf(in.Req) && in.Req.Method != sip.BYE {
			l.Request(in)
			return
		}
	}
	if p.subscriber.Notify(in) || p.Routine(in) {
		return
	}
	behaviour := agent.DefaultBehaviour()
	behaviour.Codecs = p.config.Codecs
	for _, l := range p.links() {
		if l.pcscf.Port == in.From.Port {
			p.Take(in, agent.Callee{Behaviour: behaviour, Contact: "<" + p.uri(l) + ">", Port: l.media})
		}
	}
}

func (p *phone) Do(a control.Action) error {
	switch a.Verb {
	case control.Register:
		p.register(p.ordinary, registrationLife, func(outcome) {})
	case control.Deregister:
		p.register(p.ordinary, 0, func(outcome) {})
	case control.RegisterEmergency:
		p.raiseBearer()
		p.register(p.emergency, registrationLife, func(outcome) {})
	case control.Subscribe:
		return p.subscribe()
	case control.Resubscribe:
		return p.resubscribe(subscriptionLife)
	case control.Unsubscribe:
		return p.resubscribe(0)
	case control.Storm:
		p.storm(a.Count)
	case control.Dial:
		return p.dial(a.Text)
	case control.HangUp:
		p.hangUp()
	case control.Send:
		return p.sendLiteral(a.Text)
	case control.SendInDialog:
		if early := p.session.earlyLegs(); len(early) > 0 {
			return early[len(early)-1].SendLiteral(a.Text)
		}
		return p.SendInDialog(a.Text)
	default:
		return node.Cannot(p.stack, a)
	}
	return nil
}

func (p *phone) tell(to flow.Node, event string)   { p.stack.Event(p.stack.Env.Name, to, event) }
func (p *phone) hear(from flow.Node, event string) { p.stack.Event(from, p.stack.Env.Name, event) }

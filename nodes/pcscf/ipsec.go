package pcscf

import (
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/esp"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The protected ports are a block of four that goes with the P-CSCF's own port, where tshark
// has no other dissector: the server port, and client ports that take turns.
const (
	firstProtectedPort = 14004
	protectedBlocks    = 400
	clientPorts        = 3
)

// offered are the algorithms that the P-CSCF lists to every UE, so that a shortened Security-Client shows (TS 33.203 7.2).
var offered = esp.Known[:3]

// saTable is the SAs of each registration (TS 33.203 7.1).
type saTable struct {
	// noIPsec says why a P-CSCF that runs by itself can set up none.
	noIPsec        error
	established    map[wire.Owner]*wire.SAs
	authenticating map[wire.Owner]authentication
	// clientPorts has the SAs that use each protected client port of a UE.
	clientPorts map[netip.AddrPort]*wire.SAs
}

func (t saTable) keptSAs() int {
	return len(t.established) + len(t.authenticating) + len(t.clientPorts)
}

// authentication is a challenge that waits for its answer over temporary SAs.
type authentication struct {
	sas   *wire.SAs
	nonce string
	// protected says that it began over the SAs of the last one.
	protected bool
}

func (a authentication) isAnsweredBy(req *sip.Request) bool {
	return a.sas != nil && slices.ContainsFunc(stack.Values(req, "Authorization"), func(line string) bool {
		_, params := cutAuthParams(line)
		return params.Get("nonce") == a.nonce && params.Get("response") != "" && !params.Has("auts")
	})
}

// startIPsec leaves the raw socket of a lab's P-CSCF to the first challenge, since most specs need none.
func (p *pcscf) startIPsec() error {
	s := p.stack
	p.saTable = saTable{
		established: map[wire.Owner]*wire.SAs{}, authenticating: map[wire.Owner]authentication{}, clientPorts: map[netip.AddrPort]*wire.SAs{},
	}
	server := firstProtectedPort + s.Port.Addr.Port()%protectedBlocks*(1+clientPorts)
	s.IPsec.Server = netip.AddrPortFrom(s.Port.Addr.Addr(), server)
	if s.Env.TLS.Listen.IsValid() {
		s.IPsec.Admits = p.admits
	}
	switch {
	case !s.Alone():
	case s.Port.Public != s.Port.Addr:
		p.noIPsec = errors.New("ESP does not pass through a forwarded port, so IPsec cannot go with --advertise")
	default:
		p.noIPsec = s.OpenESP(s.Port.Addr.Addr())
	}
	if p.noIPsec == nil || p.config.RequireIPsec {
		return p.noIPsec
	}
	slog.Warn("a phone that requires IPsec will get 420", "error", p.noIPsec)
	return nil
}

// admits lets nobody else into a dialog that was set up over SAs (7.1, rule 4), and nothing in clear
// into one over TLS (O.2.2). A UE may make its next TLS connection from another address.
func (p *pcscf) admits(from wire.Hop, req *sip.Request) bool {
	sender, receiver, known := p.Ends(req)
	if !known || !sender.IsProtected() && !receiver.IsProtected() {
		return true
	}
	return sender.IsProtectedLike(from) && (from.Transport == flow.TLS || sender.Addr.Addr() == from.Addr.Addr())
}

// ownerOf returns the registration that a REGISTER is for. An emergency registration has SAs of its own (6.1).
func (p *pcscf) ownerOf(in *stack.Incoming) wire.Owner {
	contact := stack.Address(in.Req, "Contact")
	emergency := contact.URI.Params.Has("sos")
	if sas := in.From.SAs; sas != nil && (sas.Owner.Emergency || !emergency) {
		return sas.Owner
	}
	return wire.Owner{Host: in.From.Addr.Addr(), Identity: privateIdentity(in.Req), Instance: contact.Params.Get("+sip.instance"), Emergency: emergency}
}

func isOtherHost(sentBy stack.HostPort, host netip.Addr) bool {
	return sentBy.IP.IsValid() && sentBy.IP != host.WithZone("")
}

func (p *pcscf) isTaken(by wire.Owner, clientPort uint16) bool {
	sas := p.clientPorts[netip.AddrPortFrom(by.Host, clientPort)]
	return sas != nil && sas == p.established[sas.Owner] && sas.Owner != by
}

// lastListOf returns the Security-Server that a UE was last sent, or nil.
func (p *pcscf) lastListOf(owner wire.Owner) []string {
	for _, sas := range []*wire.SAs{p.authenticating[owner].sas, p.established[owner]} {
		if sas != nil {
			return sas.Server
		}
	}
	return nil
}

// listFor returns the Security-Server of a refusal.
func (p *pcscf) listFor(in *stack.Incoming) []string {
	switch {
	case in.From.SAs != nil:
		return in.From.SAs.Server
	case isOverTLS(in), p.evadesTLS(in):
		return []string{tlsServer}
	}
	return []string{secagree.List(p.newOffers(p.ownerOf(in), nil))}
}

// newOffers keeps the server port and changes the client port (7.4). A UE that has none of the usual algorithms is offered its best too.
func (p *pcscf) newOffers(owner wire.Owner, client []secagree.Offer) []secagree.Offer {
	var theirs secagree.End
	algorithms := offered
	for i, a := range esp.Known {
		if at := slices.IndexFunc(client, func(o secagree.Offer) bool { return o.Algorithms == a }); at >= 0 {
			if theirs = client[at].End; i >= len(offered) {
				algorithms = append(slices.Clip(offered), a)
			}
			break
		}
	}
	end := p.stack.NewSPIs(theirs)
	end.ServerPort = p.stack.IPsec.Server.Port()
	end.ClientPort = end.ServerPort + 1
	if old := p.established[owner]; old != nil {
		end.ClientPort += (old.Own.ClientPort - end.ServerPort) % clientPorts
	}
	offers := make([]secagree.Offer, len(algorithms))
	for i, a := range algorithms {
		offers[i] = secagree.Offer{Algorithms: a, End: end, Q: float64(len(algorithms)-i) / 10}
	}
	return offers
}

// challenged answers Security-Client in a 401, and sets up temporary SAs with its keys (7.2).
func (p *pcscf) challenged(in *stack.Incoming, res *sip.Response, challenge *akaChallenge) {
	owner, client := p.ownerOf(in), stack.Values(in.Req, secagree.Client)
	protected := in.From.SAs != nil && in.From.SAs.Owner == owner && (in.From.SAs.IsEstablished() || p.authenticating[owner].protected)
	p.abortAuthentication(owner)
	theirs, err := secagree.Offers(client)
	switch {
	case err == nil && challenge != nil && p.noIPsec == nil && !isOverTLS(in):
		offers := p.newOffers(owner, theirs)
		own, peer, _ := secagree.Choose(offers, theirs)
		server := secagree.List(offers)
		agreement := wire.Agreement{Owner: owner, Algorithms: own.Algorithms, Own: own.End, Peer: peer.End, Client: client, Server: sipmsg.SplitList(server)}
		if sas := p.protect(in.From, agreement, challenge.keys); sas != nil {
			p.authenticating[owner] = authentication{sas, challenge.nonce, protected}
			stack.Set(res, secagree.Server, server)
		}
	case p.canAgreeOnTLS(in.Req):
		stack.Set(res, secagree.Server, tlsServer)
	case !isOverTLS(in) && (demandsAgreement(in.Req) || p.config.RequireIPsec):
		// To pass the challenge on would let the UE register with no protection.
		res.StatusCode, res.Reason = secagree.StatusRequired, stack.Phrase(secagree.StatusRequired)
		stack.Set(res, "WWW-Authenticate")
		p.explainRefusal(in, res, "the S-CSCF's challenge has no keys for IPsec")
	}
}

func (p *pcscf) protect(ue wire.Hop, agreement wire.Agreement, keys esp.Keys) *wire.SAs {
	if err := p.stack.OpenESP(p.stack.Port.Addr.Addr()); err != nil {
		slog.Warn("the SAs will carry nothing", "error", err)
	}
	sas, err := ue.Protect(agreement, keys)
	if err != nil {
		slog.Error("cannot set up SAs", "error", err)
		return nil
	}
	p.stack.IPsec.Admits = p.admits // without SAs or TLS, no dialog is protected
	owner, clientPort := agreement.Owner, netip.AddrPortFrom(agreement.Owner.Host, agreement.Peer.ClientPort)
	sas.OnDelete = func() {
		if p.authenticating[owner].sas == sas {
			delete(p.authenticating, owner)
		}
		if p.established[owner] == sas {
			delete(p.established, owner)
		}
		if p.clientPorts[clientPort] == sas {
			delete(p.clientPorts, clientPort)
		}
	}
	return sas
}

// abortAuthentication leaves the temporary SAs only the time to deliver the response that ends it (7.3.1).
func (p *pcscf) abortAuthentication(owner wire.Owner) {
	if sas := p.authenticating[owner].sas; sas != nil {
		delete(p.authenticating, owner)
		sas.DeleteIn(p.stack.TransactionLife())
	}
}

// establish takes the SAs over which a REGISTER has succeeded into use, in place of the last ones (7.4.2a).
func (p *pcscf) establish(sas *wire.SAs, life time.Duration) {
	owner := sas.Owner
	pending, old := p.authenticating[owner], p.established[owner]
	if pending.sas != sas {
		if old == sas {
			sas.Establish(life)
		}
		return
	}
	delete(p.authenticating, owner)
	p.established[owner], p.clientPorts[netip.AddrPortFrom(owner.Host, sas.Peer.ClientPort)] = sas, sas
	if sas.Establish(life); old != nil {
		if sas.Replace(old, p.stack.TransactionLife()); !pending.protected {
			old.Delete() // the UE has lost them
		}
	}
}

// releaseSAs deletes those of a registration that has been ended, once the last transaction is over.
func (p *pcscf) releaseSAs(owner wire.Owner) {
	if sas := p.established[owner]; sas != nil {
		sas.DeleteIn(p.stack.TransactionLife())
	}
}

func isOverTLS(in *stack.Incoming) bool { return in.From.Transport == flow.TLS }

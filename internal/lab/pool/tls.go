package pool

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// tlsLag is how long after its first answer to OPTIONS an outside P-CSCF may open its TLS port.
const tlsLag = time.Second

// TLSError says that an outside P-CSCF gives a UE no TLS session, with the remedy.
type TLSError pki.Failure

func (e *TLSError) Error() string { return e.Text }

// tlsAddress returns the TLS port of the P-CSCF at an address.
func (p *Pool) tlsAddress(plain netip.AddrPort) netip.AddrPort {
	switch {
	case p.Profile != nil && plain == p.Profile.Address:
		return netip.AddrPortFrom(plain.Addr(), p.Profile.TLSPort)
	case plain.Port() == 5060: // in a container of its own
		return netip.AddrPortFrom(plain.Addr(), 5061)
	}
	return local.TLSAddress(plain)
}

// issue returns a certificate from the pool's CA, which it makes when it is first needed.
func (p *Pool) issue(addr netip.AddrPort, flaw pki.Flaw) (_ pki.Identity, err error) {
	if p.authority == nil {
		if p.authority, err = pki.NewAuthority(); err != nil {
			return pki.Identity{}, err
		}
	}
	return p.authority.Issue(pki.Subject{Addresses: []netip.Addr{addr.Addr()}, Flaw: flaw})
}

func (p *Pool) trustIn(name flow.Node) pki.Trust {
	if name == PCSCF && p.Profile != nil && p.Profile.Trust.CA != nil {
		return p.Profile.Trust
	}
	return pki.Trust{CA: p.authority.Certificate()}
}

// setUpTLS gives each P-CSCF its TLS port, and each of ours its certificate.
func (s *Session) setUpTLS(ctx context.Context) error {
	if !s.plan.TLS {
		return nil
	}
	s.tls = map[flow.Node]stack.TLS{}
	servers := map[flow.Node]stack.TLSServer{}
	for name, part := range s.plan.Nodes {
		if part.Role == control.UE {
			s.tls[name] = stack.TLS{Servers: servers}
		}
		if part.Role != control.PCSCF {
			continue
		}
		own, err := stack.TLS{Listen: s.pool.tlsAddress(s.Address(name))}, error(nil)
		switch {
		case name != PCSCF:
			own.Identity, err = s.pool.issue(own.Listen, "")
		case s.pool.Profile == nil:
			own.Identity, err = s.pool.issue(own.Listen, s.plan.Certificate)
		default:
			err = s.pool.checkTLS(ctx, own.Listen)
		}
		if err != nil {
			return err
		}
		s.tls[name], s.directory[name] = own, append(s.directory[name], own.Listen)
		servers[name] = stack.TLSServer{Addr: own.Listen, Trust: s.pool.trustIn(name)}
	}
	return nil
}

// offerTLS adds an outside P-CSCF's part in TLS to the variables and files of the contract.
func (p *Pool) offerTLS(env map[string]string, files map[string]contractFile) error {
	if !p.Profile.Claims(profile.TLS) {
		return nil
	}
	addr := p.tlsAddress(p.outside.addr)
	if env["SOSBED_TLS_LISTEN"] = addr.String(); p.Profile.Trust.CA != nil {
		return nil
	}
	identity, err := p.issue(addr, "")
	files["SOSBED_TLS_CERT"] = contractFile{"cert.pem", identity.Certificate}
	files["SOSBED_TLS_KEY"] = contractFile{"key.pem", identity.Key}
	return err
}

// checkTLS tries a handshake with an outside P-CSCF, once for each start of it. If that fails,
// so does every spec that needs TLS there, at once and with one cause.
func (p *Pool) checkTLS(ctx context.Context, addr netip.AddrPort) error {
	if failure := p.tlsFailures[addr]; failure != nil {
		return failure
	}
	for deadline := time.Now().Add(tlsLag); !p.outside.tlsFits; {
		reply, err := p.sendProbe(ctx, control.Probe{To: addr, Transport: flow.TLS, Trust: p.trustIn(PCSCF), Unanswered: true})
		switch {
		case err == nil:
			p.outside.tlsFits = true
		case reply.Flaw == "":
			return err
		case errors.Is(p.outside.pause(ctx, probeInterval), errExited):
			return p.outside.crashed(p)
		case reply.Flaw != pki.Closed || time.Now().After(deadline):
			p.tlsFailures[addr] = &TLSError{
				Flaw: reply.Flaw,
				Text: display.Line(fmt.Sprintf("a UE gets no TLS session with the P-CSCF at %s: %v. %s", addr, err, p.tlsRemedy(reply.Flaw))),
			}
			return p.tlsFailures[addr]
		}
	}
	return nil
}

func (p *Pool) tlsRemedy(flaw pki.Flaw) string {
	noTLS := flaw == pki.Closed || flaw == pki.NoTLS
	switch {
	case noTLS && p.Profile.Address.IsValid():
		return `Give its TLS port in the profile, as in "tls: {port: 5061}"`
	case noTLS:
		return "It must take TLS on $SOSBED_TLS_LISTEN"
	case flaw == pki.Handshake:
		return "It must take TLS 1.2 or later, and ask the UE for no certificate"
	case p.Profile.Trust.CA == nil:
		return `It must show $SOSBED_TLS_CERT, or else the profile must name its own CA, as in "tls: {ca: ca.pem}"`
	case flaw == pki.WrongName:
		return `Give one of its names in the profile, as in "tls: {name: pcscf.example}"`
	case flaw == pki.Expired:
		return "Renew it, or check this machine's clock"
	}
	return `Check "ca" under "tls" in the profile, and that the P-CSCF sends each intermediate certificate`
}

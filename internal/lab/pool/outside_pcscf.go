package pool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/docker"
	"github.com/sosbed/sosbed/internal/lab/local"
	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// contractFile is a file whose path an outside P-CSCF gets in a variable.
type contractFile struct {
	name    string
	content []byte
}

// outside is a P-CSCF that a profile describes.
type outside struct {
	process   *proc.Process // nil for one at an address
	addr      netip.AddrPort
	policy    []byte
	tempFiles []string
	tlsFits   bool
	past      []wire.Exchange
	// mustRestart is set once it has misbehaved in a way that could reach the next spec.
	mustRestart bool
}

// ensureOutside starts the P-CSCF, unless it runs with the right policy already.
func (p *Pool) ensureOutside(ctx context.Context, s *Session) error {
	if p.Profile == nil {
		return nil
	}
	resolver, err := p.ensureDNS(ctx, s)
	if err != nil {
		return err
	}
	addr := s.Address(PCSCF)
	// It must also forget the UEs' ports before they come round again.
	wrapping := p.uePorts.aboutToWrap()
	if o := p.outside; o != nil && o.addr == addr && bytes.Equal(o.policy, s.plan.Policy) && !o.mustRestart && !wrapping && !isClosed(o.exited()) && s.keepsLink(ctx) {
		return nil
	}
	if u := p.unready; u != nil && u.addr == addr && bytes.Equal(u.policy, s.plan.Policy) {
		p.unready = nil
		return u.err
	}
	next := &outside{addr: addr, policy: s.plan.Policy}
	if p.outside != nil && p.Profile.Address.IsValid() {
		next.past = p.outside.past // nothing restarts a lab box
	}
	p.stopOutside()
	p.outside, p.uePorts.usual.used = next, 0
	if err = s.startPCRF(ctx); err == nil {
		err = p.startOutside(ctx, s, resolver)
	}
	if err == nil {
		err = p.outside.awaitReady(ctx, p)
	}
	if err == nil {
		err = s.awaitNewLink(ctx)
	}
	if err != nil {
		err = broken{fmt.Errorf("the P-CSCF %s never got ready: %w%s", p.Profile.Name, err, p.outside.tail())}
		p.stopOutside()
		if ctx.Err() == nil {
			p.unready = &unready{addr, s.plan.Policy, err}
		}
	}
	return err
}

// startOutside keeps to the P-CSCF contract.
func (p *Pool) startOutside(ctx context.Context, s *Session, resolver netip.AddrPort) (err error) {
	o, profile := p.outside, p.Profile
	if profile.Address.IsValid() {
		return nil
	}
	env := map[string]string{
		"SOSBED_LISTEN": s.Address(PCSCF).String(),
		"SOSBED_SCSCF":  s.Address(SCSCF).String(),
		"SOSBED_ECSCF":  joinAddresses(s.ecscfAddresses()),
		"SOSBED_DNS":    resolver.String(),
		"SOSBED_T1_MS":  strconv.FormatInt(profile.T1.Milliseconds(), 10),
	}
	if s.hasPCRF() {
		env["SOSBED_PCRF"] = s.Address(flow.PCRF).String()
	}
	files := map[string]contractFile{}
	if o.policy != nil {
		files["SOSBED_POLICY"] = contractFile{"policy.json", o.policy}
	}
	if err := p.offerTLS(env, files); err != nil {
		return err
	}
	if len(profile.Command) > 0 {
		for variable, f := range files {
			if env[variable], err = o.writeTemp(f); err != nil {
				return err
			}
		}
		o.process, err = local.StartCommand(profile.Command, profile.Dir, env)
		return err
	}
	inContainer := map[string][]byte{}
	for variable, f := range files {
		env[variable] = "/sosbed-" + f.name
		inContainer[env[variable]] = f.content
	}
	o.process, err = p.host.(*docker.Host).StartImage(ctx, PCSCF, int(slotOf(PCSCF)), p.Prepared.Images.PCSCF, env, inContainer, p.outsideRights()...)
	return err
}

// writeTemp makes a file that only this user can read.
func (o *outside) writeTemp(file contractFile) (string, error) {
	f, err := os.CreateTemp("", "sosbed-"+strings.Replace(file.name, ".", "-*.", 1))
	if err != nil {
		return "", err
	}
	o.tempFiles = append(o.tempFiles, f.Name())
	_, err = f.Write(file.content)
	return f.Name(), errors.Join(err, f.Close())
}

func (p *Pool) stopOutside() {
	o := p.outside
	if p.outside = nil; o == nil {
		return
	}
	if o.process != nil {
		o.process.Kill()
	}
	for _, path := range o.tempFiles {
		os.Remove(path)
	}
}

func (o *outside) crashed(p *Pool) error { return p.blame(errors.New("the P-CSCF crashed")) }

// blame adds an outside P-CSCF's log to a verdict, and has it restarted.
func (p *Pool) blame(err error) error {
	if p.outside == nil {
		return err
	}
	p.outside.mustRestart = true
	return fmt.Errorf("%w%s", err, p.outside.tail())
}

func (o *outside) tail() string {
	if o.process == nil {
		return ""
	}
	return o.process.Log.Tail()
}

// exited is nil, and so never ready, if there is no process to watch.
func (o *outside) exited() <-chan struct{} {
	if o == nil || o.process == nil {
		return nil
	}
	return o.process.Exited
}

package ue

import (
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

const registrationLife = 600000 * time.Second // 5.1.1.2

// registering is the REGISTERs of one Call-ID: those of an initial
// registration, and later those of each refresh.
type registering struct {
	*ue
	flow         *sipFlow
	sim          *SIM
	life         time.Duration
	from, callID string
	cseq         uint32
	// registrarAnswers and proxyAnswers are for the last 401 and the last 407.
	registrarAnswers, proxyAnswers answers
	agreeing
	// giba says that the bearer is to vouch for the UE, so that it sends no credentials and agrees on no security.
	giba bool

	// The rest is about the exchange that is under way.
	followed map[int]int // how often each status has led to a further REGISTER
	request  *stack.Outgoing
	timer    *wire.Timer
	done     func(*sip.Response) // nil after a timeout
}

func (u *ue) newRegistering(f *sipFlow, sim *SIM, life time.Duration) *registering {
	return &registering{
		ue: u, flow: f, sim: sim, life: life,
		from: u.temporaryIdentity(sim).Bracketed() + ";tag=" + stack.Token(), callID: u.stack.NewCallID(),
		agreeing: agreeing{serverPort: firstProtectedPort + f.pcscf.Port.Addr.Port()%protectedBlocks*(1+clientPorts)},
	}
}

func (u *ue) homeDomain() string { return u.stack.Env.Operator.DomainOf(u.config.SIM.homePLMN()) }

func (u *ue) privateIdentity(sim *SIM) string { return sim.IMSI + "@" + u.homeDomain() }

func (u *ue) temporaryIdentity(sim *SIM) sipmsg.URI {
	return sipmsg.ParseURI("sip:" + u.privateIdentity(sim))
}

// start begins an exchange, and calls done once with the response that ends it.
func (r *registering) start(done func(*sip.Response)) {
	r.done, r.followed = done, map[int]int{}
	r.startTimer()
	r.send()
}

// startTimer gives the exchange all of emerg-reg from now.
func (r *registering) startTimer() {
	r.timer.Stop()
	r.timer = r.stack.Timeout(r.config.Timers.Registration, func() {
		r.request.Abandon()
		r.finish(nil)
	})
}

func (r *registering) finish(res *sip.Response) {
	r.timer.Stop()
	if res == nil || !res.IsSuccess() {
		r.dropTemporary()
	}
	r.done(res)
}

func (r *registering) registrar() string { return "sip:" + r.homeDomain() }

func (r *registering) contact() sipmsg.URI {
	uri := r.uriOn(r.hop())
	if r.flow == r.emergency {
		uri += ";sos"
	}
	return sipmsg.ParseURI(uri)
}

// newRequest builds every REGISTER.
func (r *registering) newRequest() *sip.Request {
	r.cseq++
	req := stack.NewRequest(sip.REGISTER, r.registrar(), r.from, r.temporaryIdentity(r.sim).Bracketed(), r.callID, r.cseq)
	stack.Add(req, "Contact", r.contact().Bracketed()+r.instance())
	stack.Add(req, "Expires", agent.Seconds(r.life))
	stack.Add(req, "Supported", "path, gruu")
	if r.registrarAnswers == nil && !r.giba { // a first REGISTER only names the user
		stack.Add(req, "Authorization", fmt.Sprintf(`Digest username=%q, realm=%q, uri=%q, nonce="", response=""`,
			r.privateIdentity(r.sim), r.homeDomain(), r.registrar()))
	}
	r.registrarAnswers.addTo(req, "Authorization")
	r.proxyAnswers.addTo(req, "Proxy-Authorization")
	r.addAccessInfo(req, r.flow)
	r.offerSecurity(req)
	return req
}

func (r *registering) send() {
	var sent *stack.Outgoing
	sent = r.stack.Request(r.hop(), r.newRequest(), func(res stack.Response) {
		if !res.IsProvisional() && !sent.Abandoned() {
			r.response(res.Response)
		}
	})
	r.request = sent
}

// response takes the final response to every REGISTER.
func (r *registering) response(res *sip.Response) {
	if !r.follow(res) {
		r.finish(res)
		return
	}
	r.followed[res.StatusCode]++
	r.send()
}

// follow takes from a refusal what the next REGISTER must change, and reports
// whether one is due (RFC 3261 8.1.3.5). A REGISTER that has got further than
// the last may be challenged anew by those that it passed.
func (r *registering) follow(res *sip.Response) bool {
	switch followed := r.followed[res.StatusCode]; res.StatusCode {
	case sip.StatusBadExtension: // TS 23.167 K.3 step 9
		if !r.config.GIBA || r.giba || r.flow != r.emergency || r.hop().SAs != nil || !stack.Lists(res, "Unsupported", secagree.Tag) {
			return false
		}
		r.giba, r.registrarAnswers = true, nil
		return true
	case sip.StatusProxyAuthRequired:
		if followed == stack.MaxChallenges {
			return false
		}
		r.proxyAnswers = r.answerChallenges(r.sim, res, "Proxy-Authenticate")
		return r.proxyAnswers.prove()
	case sip.StatusUnauthorized:
		if followed == stack.MaxChallenges || r.giba {
			return false
		}
		delete(r.followed, sip.StatusProxyAuthRequired)
		r.registrarAnswers = r.answerChallenges(r.sim, res, "WWW-Authenticate")
		return r.registrarAnswers != nil && r.agree(res)
	case sip.StatusIntervalToBrief: // RFC 3261 10.2.8
		least := agent.Interval(res, "Min-Expires") // with no number, nothing is known to fit
		if followed > 0 || r.life == 0 || least <= r.life {
			return false
		}
		clear(r.followed)
		r.life = least
		return true
	}
	return false
}

package ue

import (
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

const (
	registrationLife = 600000 * time.Second // 5.1.1.2
	maxRegisters     = 3                    // the first, one that resynchronises, and the answer
)

// registration is what the 200 to a REGISTER has taught the UE.
type registration struct {
	emergency    bool
	identity     sipmsg.URI
	tel          sipmsg.URI
	gruu         string
	pcscf        sipmsg.URI
	serviceRoute []string
	expiry       *wire.Timer
}

// outcome is how a registration ended.
type outcome struct {
	registered       bool
	anonymousAllowed bool // the refusal invites an anonymous call
}

// registering is a registration under way.
type registering struct {
	*ue
	flow         *sipFlow
	sim          *SIM
	life         time.Duration
	from, callID string
	cseq         uint32
	request      *stack.Outgoing
	timer        *wire.Timer
	done         func(*sip.Response) // nil after a timeout
}

func (u *ue) register(f *sipFlow, life time.Duration, done func(outcome)) {
	r := u.newRegistering(f, &u.config.SIM, life)
	r.start(func(res *sip.Response) {
		switch {
		case res == nil:
			u.stack.LogIfAlone("REGISTER got no answer")
			done(outcome{})
		case res.IsSuccess():
			u.stack.LogIfAlone("registered")
			r.learn(res)
			done(outcome{registered: f.registration != nil})
		default:
			u.stack.LogIfAlone("REGISTER failed", slog.Int("status", res.StatusCode))
			body, _ := ims.ParseAlternative(stack.Part(res, ims.TypeIMS)) // no body, no invitation
			done(outcome{anonymousAllowed: body.Asks(ims.ActionAnonymous)})
		}
	})
}

func (u *ue) newRegistering(f *sipFlow, sim *SIM, life time.Duration) *registering {
	return &registering{
		ue: u, flow: f, sim: sim, life: life,
		from: u.temporaryIdentity(sim).Bracketed() + ";tag=" + stack.Token(), callID: u.stack.NewCallID(),
	}
}

func (u *ue) homeDomain() string { return u.stack.Env.Operator.DomainOf(u.config.SIM.homePLMN()) }

func (u *ue) privateIdentity(sim *SIM) string { return sim.IMSI + "@" + u.homeDomain() }

func (u *ue) temporaryIdentity(sim *SIM) sipmsg.URI {
	return sipmsg.ParseURI("sip:" + u.privateIdentity(sim))
}

func (r *registering) start(done func(*sip.Response)) {
	r.done = done
	r.timer = r.stack.Timeout(r.config.Timers.Registration, func() {
		r.request.Abandon()
		r.finish(nil)
	})
	r.send(r.unanswered())
}

func (r *registering) finish(res *sip.Response) {
	r.timer.Stop()
	done := r.done
	r.done = func(*sip.Response) {}
	done(res)
}

func (r *registering) registrar() string { return "sip:" + r.homeDomain() }

func (r *registering) contact() sipmsg.URI {
	if r.flow == r.emergency {
		return sipmsg.ParseURI(r.uri(r.flow) + ";sos")
	}
	return sipmsg.ParseURI(r.uri(r.flow))
}

// unanswered is the Authorization of a first REGISTER, which only names the user.
func (r *registering) unanswered() string {
	return fmt.Sprintf(`Digest username=%q, realm=%q, uri=%q, nonce="", response=""`,
		r.privateIdentity(r.sim), r.homeDomain(), r.registrar())
}

func (r *registering) newRequest(authorization string) *sip.Request {
	r.cseq++
	req := stack.NewRequest(sip.REGISTER, r.registrar(), r.from, r.temporaryIdentity(r.sim).Bracketed(), r.callID, r.cseq)
	stack.Add(req, "Contact", r.contact().Bracketed()+r.instance())
	stack.Add(req, "Expires", strconv.Itoa(int(r.life/time.Second)))
	stack.Add(req, "Supported", "path, gruu")
	stack.Add(req, "Authorization", authorization)
	stack.Add(req, "P-Access-Network-Info", r.config.Radio.accessInfo())
	return req
}

func (r *registering) send(authorization string) {
	r.request = r.stack.Request(r.flow.pcscf, r.newRequest(authorization), func(res stack.Response) {
		switch {
		case res.IsProvisional(), r.request.Abandoned():
		case res.StatusCode == sip.StatusUnauthorized && r.cseq < maxRegisters:
			r.answer(res.Response)
		default:
			r.finish(res.Response)
		}
	})
}

func (r *registering) answer(res *sip.Response) {
	challenge, err := digest.ParseChallenge(stack.Get(res, "WWW-Authenticate"))
	if err != nil {
		slog.Warn("bad challenge", "error", err)
		r.finish(res)
		return
	}
	credentials := &digest.Credentials{
		Username: r.privateIdentity(r.sim), URI: r.registrar(),
		Realm: challenge.Realm, Nonce: challenge.Nonce, Algorithm: challenge.Algorithm, Opaque: challenge.Opaque,
	}
	if challenge.SupportsQOP("auth") {
		credentials.QOP, credentials.Cnonce, credentials.Nc = "auth", stack.Token(), 1
	}
	keys := r.stack.Env.Operator.KeysOf(r.sim.IMSI, r.sim.Key)
	password, auts := []byte(keys.K), ""
	if strings.EqualFold(challenge.Algorithm, aka.Algorithm) {
		var card aka.Answer
		if card, err = keys.Answer(challenge.Nonce, r.sim.SQN); err == nil {
			password, r.sim.SQN = card.RES, card.SQN
		}
		if card.AUTS != "" {
			auts = fmt.Sprintf(", auts=%q", card.AUTS)
		}
	}
	if err == nil {
		credentials.Response, err = aka.Response(credentials, string(sip.REGISTER), password)
	}
	if err != nil {
		// The network has not proved itself: the response stays empty (5.1.1.5.3).
		slog.Warn("cannot answer the challenge", "error", err)
	}
	r.send(credentials.String() + auts)
}

func (r *registering) learn(res *sip.Response) {
	f := r.flow
	if f.registration != nil {
		f.registration.expiry.Stop()
	}
	f.registration = nil
	bound, life := stack.Granted(res, r.contact())
	identity, tel := chooseIdentity(sipmsg.URIs(stack.Values(res, "P-Associated-URI")), r.temporaryIdentity(r.sim))
	if life == 0 || identity.Scheme == "" {
		return
	}
	f.used, f.registration = true, &registration{
		emergency: f == r.emergency, identity: identity, tel: tel, pcscf: pcscfOf(res),
		gruu: bound.Params.Get("pub-gruu"), serviceRoute: stack.Values(res, "Service-Route"),
	}
	f.registration.expiry = r.stack.Expire(life, func() {
		if f.registration = nil; f == r.emergency {
			r.lapsed = true
			r.releaseLapsedBearer()
		}
	})
}

// chooseIdentity picks the first SIP identity that is not the temporary one,
// and the tel URI of the set (TS 23.167 6.1).
func chooseIdentity(set []sipmsg.URI, temporary sipmsg.URI) (identity, tel sipmsg.URI) {
	if i := slices.IndexFunc(set, func(u sipmsg.URI) bool { return u.Scheme == "tel" }); i >= 0 {
		tel = set[i]
	}
	if i := slices.IndexFunc(set, func(u sipmsg.URI) bool { return u.IsSIP() && !u.Equal(temporary) }); i >= 0 {
		return set[i], tel
	}
	return tel, tel
}

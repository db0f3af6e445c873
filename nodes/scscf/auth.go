package scscf

import (
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// challenge is good for one answer, by the user to whom it was given.
type challenge struct {
	user     string
	password []byte
}

// authenticate reports whether a REGISTER is proven. If not, it has answered it.
func (n *scscf) authenticate(in *stack.Incoming, user sipmsg.URI) bool {
	authorization := stack.Get(in.Req, "Authorization")
	credentials, err := digest.ParseCredentials(authorization)
	if err != nil {
		n.challenge(in, user, Digest)
		return false
	}
	asked, outstanding := n.challenges[credentials.Nonce]
	if !outstanding || asked.user != user.Bare() {
		n.challenge(in, user, n.config.Auth)
		return false
	}
	delete(n.challenges, credentials.Nonce)
	if auts := autsOf(authorization); auts != "" {
		n.resynchronise(in, user, credentials.Nonce, auts)
		return false
	}
	expected, err := aka.Response(credentials, string(sip.REGISTER), asked.password)
	if err != nil || credentials.Response != expected {
		in.Reply(sip.StatusForbidden)
		return false
	}
	return true
}

func (n *scscf) keysOf(user sipmsg.URI) aka.Keys {
	return n.stack.Env.Operator.KeysOf(user.User, n.config.Key)
}

func autsOf(authorization string) string {
	for _, param := range sipmsg.SplitList(authorization) {
		if auts, ok := strings.CutPrefix(param, "auts="); ok {
			return strings.Trim(auts, `"`)
		}
	}
	return ""
}

// resynchronise catches up with a card that has seen a later sequence number.
func (n *scscf) resynchronise(in *stack.Incoming, user sipmsg.URI, nonce, auts string) {
	var seen uint64
	milenage, err := n.keysOf(user).Milenage()
	if err == nil {
		seen, err = milenage.Resynchronise(nonce, auts)
	}
	if err != nil {
		in.Reply(sip.StatusForbidden)
		return
	}
	n.sqn = max(n.sqn, seen)
	n.challenge(in, user, AKA)
}

func (n *scscf) challenge(in *stack.Incoming, user sipmsg.URI, auth Auth) {
	const params = `realm=%q, nonce=%q, qop="auth", algorithm=%s`
	nonce, password := stack.Token(), []byte(n.keysOf(user).K)
	lines := []string{"Digest " + fmt.Sprintf(params, user.Host, nonce, "MD5")}
	if auth == AKA {
		milenage, err := n.keysOf(user).Milenage()
		if err != nil {
			in.Reply(sip.StatusInternalServerError)
			return
		}
		n.sqn++
		v := milenage.Challenge(n.sqn)
		nonce, password = v.Nonce, v.XRES
		lines = n.config.KeySpelling.challenges(fmt.Sprintf(params, user.Host, nonce, aka.Algorithm), v)
	}
	n.challenges[nonce] = challenge{user.Bare(), password}
	n.stack.Expire(64*n.stack.Env.T1, func() { delete(n.challenges, nonce) })
	res := in.Response(sip.StatusUnauthorized)
	stack.Add(res, "WWW-Authenticate", lines...)
	in.Respond(res)
}

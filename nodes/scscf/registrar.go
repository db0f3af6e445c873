package scscf

import (
	"fmt"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/google/uuid"

	"github.com/sosbed/sosbed/internal/ims"
	"github.com/sosbed/sosbed/internal/sipmsg"
	"github.com/sosbed/sosbed/internal/stack"
	"github.com/sosbed/sosbed/internal/wire"
)

// serviceRouteUser marks a request that comes along the Service-Route as a phone's own.
const serviceRouteUser = "orig"

// bindingKey lets an emergency binding stand beside the ordinary one (TS 23.167 7.2).
type bindingKey struct {
	user      string
	emergency bool
}

type binding struct {
	identities []sipmsg.URI
	contact    sipmsg.URI
	path       []string
	pcscf      wire.Hop
	expiry     *wire.Timer
}

func (n *scscf) register(in *stack.Incoming) {
	user, contact := stack.Address(in.Req, "To").URI, stack.Address(in.Req, "Contact")
	key := bindingKey{user.Bare(), contact.URI.Params.Has("sos")}
	life := min(stack.Expiry(in.Req, contact, n.config.Expires), n.config.Expires).Truncate(time.Second)
	switch {
	case stack.Get(in.Req, "Contact") == "":
		in.Reply(sip.StatusBadRequest)
	case key.emergency && life == 0:
		in.Reply(sip.StatusNotImplemented) // an emergency registration can only expire
	case n.config.BarRoaming && !key.emergency && isRoaming(in.Req, user):
		in.Reply(sip.StatusForbidden)
	case n.authenticate(in, user):
		n.unbind(key)
		if life == 0 {
			in.Reply(sip.StatusOK)
			return
		}
		b := &binding{identities: n.identities(user), contact: contact.URI, path: stack.Values(in.Req, "Path"), pcscf: in.From}
		b.expiry = n.stack.Expire(life, func() { n.unbind(key) })
		n.bindings[key] = b
		in.Respond(n.accept(in, b, contact, life))
	}
}

func (n *scscf) unbind(key bindingKey) {
	if b := n.bindings[key]; b != nil {
		b.expiry.Stop()
		delete(n.bindings, key)
	}
}

func isRoaming(req *sip.Request, user sipmsg.URI) bool {
	at := ims.ParseAccess(stack.Values(req, "P-Access-Network-Info")).PLMN
	return at != "" && !strings.EqualFold(at.Domain(), user.Host)
}

func (n *scscf) identities(user sipmsg.URI) []sipmsg.URI {
	fill := strings.NewReplacer("{user}", user.User, "{line}", user.User[max(0, len(user.User)-4):], "{domain}", user.Host)
	var identities []sipmsg.URI
	for _, template := range n.config.Identities {
		identities = append(identities, sipmsg.ParseURI(fill.Replace(template)))
	}
	return identities
}

func (n *scscf) accept(in *stack.Incoming, b *binding, contact sipmsg.Address, life time.Duration) *sip.Response {
	bound := fmt.Sprintf("%s;expires=%d", b.contact.Bracketed(), life/time.Second)
	instance := strings.Trim(contact.Params.Get("+sip.instance"), "<>")
	var associated []string
	var public sipmsg.URI
	for _, identity := range b.identities {
		associated = append(associated, identity.Bracketed())
		if public.Scheme == "" && identity.IsSIP() && !identity.Equal(stack.Address(in.Req, "To").URI) {
			public = identity
		}
	}
	if n.config.GRUU && instance != "" && public.Scheme != "" && stack.Lists(in.Req, "Supported", "gruu") {
		// A name-based UUID stands for the instance, which would give the IMEI away.
		bound += fmt.Sprintf(`;pub-gruu="%s;gr=%s"`, public, uuid.NewSHA1(uuid.NameSpaceURL, []byte(instance)).URN())
	}
	res := in.Response(sip.StatusOK)
	stack.Add(res, "Contact", bound)
	stack.Add(res, "Path", b.path...)
	stack.Add(res, "Service-Route", n.stack.RouteTo(serviceRouteUser, n.stack.Port.Addr))
	stack.Add(res, "P-Associated-URI", strings.Join(associated, ", "))
	return res
}

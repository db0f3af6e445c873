package scscf

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/google/uuid"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// serviceRouteUser marks a request that comes along the Service-Route as a UE's own.
const serviceRouteUser = "orig"

// bindingKey lets an emergency binding stand beside the ordinary one (TS 23.167 7.2).
type bindingKey struct {
	user      string
	emergency bool
}

type binding struct {
	id         int // a refresh keeps it
	user       sipmsg.URI
	event      ims.ContactEvent // the last thing that happened to it
	until      time.Time        // zero once it has ended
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
	case n.config.BarRoaming && !key.emergency && n.isRoaming(in.Req, user):
		in.Reply(sip.StatusForbidden)
	case !n.authenticate(in, user):
	case life == 0:
		in.Respond(n.confirmRemoval(in, key, contact))
		n.remove(key, ims.Unregistered)
	default:
		b := &binding{
			user: user, identities: n.identities(user), contact: contact.URI, path: stack.Values(in.Req, "Path"), pcscf: in.From,
			until: time.Now().Add(life), expiry: n.stack.Expire(life, func() { n.remove(key, ims.Expired) }),
		}
		in.Respond(n.accept(in, b, contact, life))
		n.bind(key, b)
	}
}

// bind puts a binding in the place of the user's last one.
func (n *scscf) bind(key bindingKey, b *binding) {
	old := n.unbind(key, ims.Unregistered)
	n.bindings[key] = b
	if old != nil && old.contact.Equal(b.contact) {
		b.id, b.event = old.id, ims.Refreshed
		n.report(key, b)
		return
	}
	n.lastBinding++
	if b.id, b.event = n.lastBinding, ims.Registered; old != nil {
		n.report(key, old, b)
	}
}

func (n *scscf) unbind(key bindingKey, why ims.ContactEvent) *binding {
	b := n.bindings[key]
	if b != nil {
		b.expiry.Stop()
		b.event, b.until = why, time.Time{}
		delete(n.bindings, key)
	}
	return b
}

func (n *scscf) remove(key bindingKey, why ims.ContactEvent) {
	if b := n.unbind(key, why); b != nil {
		n.report(key, b)
	}
}

// deregister is a network-initiated de-registration (TS 24.229 5.4.1.5).
func (n *scscf) deregister(imsi string) error {
	for key, b := range n.bindings {
		if !key.emergency && b.user.User == imsi {
			n.remove(key, ims.Deactivated)
			return nil
		}
	}
	return fmt.Errorf("the network cannot de-register %s, who has no ordinary registration", imsi)
}

// confirmRemoval builds the 200 to a de-registration; see [Config.ListRemoved].
func (n *scscf) confirmRemoval(in *stack.Incoming, key bindingKey, contact sipmsg.Address) *sip.Response {
	res, removed := in.Response(sip.StatusOK), contact.URI
	if b := n.bindings[key]; b != nil && removed.Scheme == "" { // Contact: *
		removed = b.contact
	}
	outsidePCSCF := n.stack.Alone() || n.stack.Env.Lab.Outside != ""
	if removed.Scheme != "" && (n.config.ListRemoved || outsidePCSCF || len(n.watchers[key.user]) > 0) {
		stack.Add(res, "Contact", removed.Bracketed()+";expires=0")
	}
	return res
}

func (n *scscf) isRoaming(req *sip.Request, user sipmsg.URI) bool {
	at := ims.ParseAccess(stack.Values(req, "P-Access-Network-Info")).PLMN
	return at != "" && !strings.EqualFold(n.stack.Env.Operator.DomainOf(at), user.Host)
}

func (n *scscf) identities(user sipmsg.URI) []sipmsg.URI {
	fill := strings.NewReplacer("{user}", user.User, "{line}", user.User[max(0, len(user.User)-4):], "{domain}", user.Host)
	templates := n.config.Identities
	if planned := n.stack.Env.Operator.Subscribers[user.User].Identities; len(planned) > 0 && slices.Equal(templates, Default().Identities) {
		templates = planned
	}
	var identities []sipmsg.URI
	for _, template := range templates {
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

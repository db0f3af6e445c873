package link

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// mark is something in a request that a P-CSCF may leave as it is.
type mark struct {
	kind  kind
	value string
}

// kind is what a mark is. The kinds are in order of weight.
type kind int

const (
	// These tell one request, or one UE, from another.
	callID kind = iota
	instance
	credentials
	fromTag
	session // Session-ID, and the origin line of the SDP
	caller  // an identity in From, or one that is preferred or asserted

	// These are the same in many requests.
	from
	media
	content
	target
	place
	anything // every request has it
)

// minTag is the length below which two UEs may well choose the same tag or session id.
const minTag = 4

func marksOf(m *Message) (marks []mark) {
	sip := m.SIP
	add := func(k kind, value string) {
		if value != "" && !slices.Contains(marks, mark{k, value}) {
			marks = append(marks, mark{k, value})
		}
	}
	add(callID, sip.IDs.CallID)
	add(instance, Instance(sip))
	add(credentials, username(sip.Get("Authorization")))
	sender := sipmsg.ParseAddress(sip.Get("From")).URI
	if len(sip.IDs.FromTag) >= minTag {
		add(fromTag, sip.IDs.FromTag)
	}
	id, _ := sipmsg.CutParams(sip.Get("Session-ID"))
	add(session, id)
	add(caller, Identity(sender))
	if !m.mayBeUnprompted() { // a P-CSCF may subscribe in its user's name
		for _, u := range sipmsg.URIs(slices.Concat(sip.Values("P-Preferred-Identity"), sip.Values("P-Asserted-Identity"))) {
			add(caller, Identity(u))
		}
	}
	add(from, cmp.Or(Identity(sender), strings.ToLower(sender.Bare())))
	parts, _ := sip.Parts() // damage only hides marks
	for _, p := range parts {
		if p.MediaType() != ims.TypeSDP {
			add(content, string(bytes.TrimSpace(p.Data)))
			continue
		}
		add(session, sessionID(p.Data))
		for _, address := range sipmsg.AudioAddresses(p.Data) {
			add(media, address.String())
		}
	}
	for _, u := range []sipmsg.URI{sipmsg.ParseURI(sip.URI), sipmsg.ParseAddress(sip.Get("To")).URI} {
		if u.Scheme != "urn" { // the P-CSCF makes a URN of a number
			add(target, cmp.Or(u.Number(), strings.ToLower(u.Bare())))
		}
	}
	add(place, ims.ParseAccess(sip.Values("P-Access-Network-Info")).Cell)
	add(anything, "*")
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(a.kind, b.kind) })
	return marks
}

func (m *Message) has(k kind) bool {
	return slices.ContainsFunc(m.marks, func(own mark) bool { return own.kind == k })
}

func (m *Message) shares(other *Message, k kind) bool {
	return slices.ContainsFunc(m.marks, func(own mark) bool { return own.kind == k && slices.Contains(other.marks, own) })
}

func (m *Message) differsFrom(other *Message, k kind) bool {
	return m.has(k) && other.has(k) && !m.shares(other, k)
}

// Identity returns a key that is equal for the spellings of one public
// identity, or "" for an anonymous one.
func Identity(u sipmsg.URI) string {
	user, _, _ := strings.Cut(strings.ToLower(u.User), ";")
	switch number := u.Number(); {
	case user == "" || user == "anonymous" || strings.EqualFold(u.Host, "anonymous.invalid"):
		return ""
	case number != "":
		return number
	}
	return user + "@" + strings.ToLower(u.Host)
}

// Instance returns the instance id in a request's Contact or GRUU, or "".
func Instance(m *sipmsg.Message) string {
	contact := m.Address("Contact")
	id := contact.Params.Get("+sip.instance")
	if gruu := contact.URI.Params.Get("gr"); id == "" && strings.HasPrefix(gruu, "urn:") {
		id = gruu
	}
	return strings.ToLower(strings.Trim(id, "<>"))
}

func username(authorization string) string {
	_, rest, _ := strings.Cut(authorization, `username="`)
	name, _, _ := strings.Cut(rest, `"`)
	return name
}

// sessionID returns that of the origin line, which a media relay leaves alone.
func sessionID(sdp []byte) string {
	for line := range bytes.Lines(sdp) {
		if !bytes.HasPrefix(line, []byte("o=")) {
			continue
		}
		if fields := bytes.Fields(line); len(fields) > 1 && len(fields[1]) >= minTag {
			return string(fields[1])
		}
	}
	return ""
}

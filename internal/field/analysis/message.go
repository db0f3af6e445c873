package analysis

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// message is a SIP message on one link, with all its copies.
type message struct {
	// Message is the copy that stands for them all.
	*capture.Message
	copies []*capture.Message

	callID string
	cseq   int
	vias   []sipmsg.Via
	// initial marks a request that is outside any dialog and no ACK or CANCEL.
	initial bool

	// These three are read once, on all cores, since the steps that ask for them run on one.
	hasSOSURN bool
	// mayBeFromUE marks a request that has passed no proxy, and has nothing that only the network adds.
	mayBeFromUE bool
	// sentBy is the address in a request's top Via, if that is no name.
	sentBy netip.AddrPort

	// first is the earliest request of the transaction, source the request
	// that this one forwards, and final the first final response.
	first, source, final *message

	// identities and instance tell whom a request is from; see [message.readSender].
	identities []string
	instance   string

	// call is equal for the legs of one call, whatever their Call-IDs.
	call link.Call

	from, to *party
	seq      int
	// lost says that an ICMP error brought it back.
	lost bool
}

func newMessage(c *capture.Message) message {
	ids := &c.SIP.IDs
	m := message{Message: c, copies: []*capture.Message{c}, callID: ids.CallID, cseq: ids.CSeq, vias: ids.Vias}
	m.initial = c.SIP.IsRequest() && !m.is(sipmsg.Ack) && !m.is(sipmsg.Cancel) && ids.ToTag == ""
	if c.SIP.IsRequest() {
		_, m.hasSOSURN = ims.ParseSOS(c.SIP.URI)
		m.mayBeFromUE = len(m.vias) == 1 && !m.hasAny("Path", "Record-Route", "P-Charging-Vector") && (!m.hasAny("P-Asserted-Identity") || link.Instance(m.SIP) != "")
		if len(m.vias) > 0 {
			m.sentBy = socketOf(m.vias[0].SentBy)
		}
	}
	return m
}

// entry leaves out the frames.
func (m *message) entry() flow.Entry {
	e := flow.Entry{
		Seq: m.seq, Time: m.copies[0].Time, Kind: flow.SIP, From: m.from.Name, To: m.to.Name,
		Src: m.Src, Dst: m.Dst, Transport: m.Transport, Raw: m.Raw, Lost: m.lost,
	}
	if !e.Src.IsValid() || !e.Dst.IsValid() {
		src, dst := m.guessSockets()
		e.Src, e.Dst = cmp.Or(e.Src, src), cmp.Or(e.Dst, dst)
	}
	return e
}

func (m *message) is(method sipmsg.Method) bool { return m.SIP.Method == method }

// isPing reports an OPTIONS that is no emergency request. Any node may send one to any other.
func (m *message) isPing() bool { return m.is(sipmsg.Options) && !m.hasSOSURN }

// status returns that of the final response to the request, or 0.
func (m *message) status() int {
	if m.first == nil || m.first.final == nil {
		return 0
	}
	return m.first.final.SIP.Status
}

// meansSOS also takes a URN that has parameters or a host, or is misspelt. A P-CSCF
// may route those as ordinary calls, so they say nothing about roles.
func (m *message) meansSOS() bool {
	if !strings.Contains(m.SIP.URI, "urn") && !strings.Contains(m.SIP.URI, "URN") {
		return m.hasSOSURN
	}
	_, odd := ims.FindSOS(m.SIP.URI)
	_, misspelt := ims.Misspelt(m.SIP.URI)
	return odd || misspelt
}

func (m *message) registersForEmergency() bool {
	if !m.is(sipmsg.Register) {
		return false
	}
	contact := m.SIP.Address("Contact")
	return contact.URI.Params.Has("sos") || contact.Params.Has("sos")
}

// followVias ties responses to their requests, and forwarded requests to received
// ones. The parties are not known yet, so each node goes by the Via that it received on top.
func followVias(messages []*message, links linker) {
	// A request then follows its source even where two taps' clocks disagree.
	var atDepth [][]*message
	for _, m := range messages {
		for len(atDepth) <= len(m.vias) {
			atDepth = append(atDepth, nil)
		}
		atDepth[len(m.vias)] = append(atDepth[len(m.vias)], m)
	}
	byDepth := slices.Concat(atDepth...)
	// Without a branch (RFC 2543), a node has to be followed as a P-CSCF is.
	lacksBranch := func(n link.Node) bool { return strings.HasSuffix(string(n), " ") }
	links.join(byDepth, lacksBranch, func(m *message) link.Message {
		client, server := receiverOf(m.vias[min(1, len(m.vias)):]), receiverOf(m.vias)
		if !m.SIP.IsRequest() {
			client, server = server, client
		}
		return link.Message{From: client, To: server, Time: m.Time, SIP: m.SIP}
	})
	for i, m := range byDepth {
		switch l := cmp.Or(links[i].Original, links[i]); {
		case m.callID == "":
		case m.SIP.IsRequest():
			m.first, m.source = link.Counterpart(l, byDepth), link.Counterpart(l.Source, byDepth)
		default:
			if m.first = link.Counterpart(l.Request, byDepth); m.SIP.Status >= 200 && m.first != nil && m.first.final == nil {
				m.first.final = m
			}
		}
	}
}

// receiverOf names the node that receives a request with these Vias.
func receiverOf(vias []sipmsg.Via) link.Node {
	if len(vias) == 0 {
		return ""
	}
	return link.Node(strconv.Itoa(len(vias)) + " " + vias[0].SentBy + " " + vias[0].Branch)
}

// socketOf returns the address in a Via's sent-by, if it is no name.
func socketOf(sentBy string) netip.AddrPort {
	if socket, ok := sipmsg.ParseURI("sip:" + sentBy).AddrPort(); ok {
		return socket
	}
	return netip.AddrPort{}
}

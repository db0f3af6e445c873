package stack

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The ports that a Via or a URI stands for if it names none (RFC 3261 18.1.1, 19.1.2).
const (
	defaultPort    = 5060
	defaultTLSPort = 5061
)

// via asks for no rport inside ESP, where a datagram leaves from the client port and its response comes to the server port.
func via(hop wire.Hop, branch string) string {
	value := "SIP/2.0/" + strings.ToUpper(string(hop.Transport)) + " " + hop.Public().String() + ";branch=" + branch
	if hop.SAs != nil {
		return value
	}
	return value + ";rport"
}

// HostPort is where a Via or a URI says that a party listens, in one spelling.
type HostPort struct {
	IP   netip.Addr
	Name string // of a host that is no IP address
	Port uint16
}

// HostPortAt returns an address as a HostPort.
func HostPortAt(addr netip.AddrPort) HostPort {
	return HostPort{IP: addr.Addr().WithZone(""), Port: addr.Port()}
}

// HostPortOf returns the host and port of a SIP URI.
func HostPortOf(uri sipmsg.URI) HostPort {
	secure := uri.Scheme == "sips" || strings.EqualFold(uri.Params.Get("transport"), string(flow.TLS))
	return hostPort(uri, secure)
}

func hostPort(uri sipmsg.URI, secure bool) HostPort {
	at := HostPort{Port: cmp.Or(uri.Port, defaultPort)}
	if secure {
		at.Port = cmp.Or(uri.Port, defaultTLSPort)
	}
	if addr, ok := uri.AddrPort(); ok {
		at.IP = addr.Addr().Unmap().WithZone("")
	} else {
		at.Name = strings.ToLower(uri.Host)
	}
	return at
}

// SentBy returns the sent-by of a message's top Via.
func SentBy(m Message) HostPort {
	sentBy, _ := readVia(Get(m, "Via"))
	return sentBy
}

// readVia reads the first value of a Via line. White space may stand around each slash and the colon (RFC 3261 20.42).
func readVia(line string) (HostPort, sipmsg.Params) {
	if strings.Contains(line, ",") {
		line = append(sipmsg.SplitList(line), "")[0]
	}
	head, params := sipmsg.CutParams(line)
	transport, sentBy, _ := strings.Cut(strings.TrimSpace(strings.ReplaceAll(head[strings.LastIndexByte(head, '/')+1:], "\t", " ")), " ")
	if sentBy == "" {
		return HostPort{}, params
	}
	return hostPort(sipmsg.ParseURI("sip:"+strings.ReplaceAll(sentBy, " ", "")), strings.EqualFold(transport, string(flow.TLS))), params
}

// wayBack returns the hop for the responses to a request (RFC 3261 18.2.2, RFC 3581 4). They go to the
// host that it came from and to no other, so maddr, and a received that the sender wrote, count for nothing.
func (s *Stack) wayBack(from wire.Hop, via string) wire.Hop {
	sentBy, params := readVia(via)
	switch {
	case from.SAs != nil, sentBy.Port == 0, sentBy.Port == from.Addr.Port():
	case from.Transport == flow.UDP && params.Has("rport"):
	case from.Transport != flow.UDP && s.Directory().Name(from.Addr) != "": // it listens where it dials from
	default:
		return from.ListeningOn(sentBy.Port)
	}
	return from
}

// stampVia notes where a request came from (RFC 3261 18.2.1, RFC 3581 4), in place of what its sender claims.
func stampVia(req *sip.Request, from wire.Hop) *sip.Request {
	vias, source := Values(req, "Via"), HostPortAt(from.Addr)
	if from.SAs != nil {
		source.Port = from.SAs.Peer.ClientPort
	}
	if len(vias) == 0 {
		return req
	}
	sentBy, params := readVia(vias[0])
	if sentBy.IP == source.IP && !params.Has("rport") && !params.Has("received") {
		return req
	}
	vias[0], _ = sipmsg.CutParams(vias[0])
	for rest := string(params); rest != ""; {
		param, next := sipmsg.CutParams(rest)
		switch name, _, _ := strings.Cut(param, "="); strings.ToLower(strings.TrimSpace(name)) {
		case "received", "":
		case "rport":
			vias[0] += ";rport=" + strconv.Itoa(int(source.Port))
		default:
			vias[0] += ";" + param
		}
		rest = string(next)
	}
	vias[0] += ";received=" + source.IP.String()
	Set(req, "Via", vias...)
	return req
}

// Reconnect returns the way for a request to a neighbour whose connection may have closed: the one that the
// node knows otherwise, or else the port of a URI on the same host. What went by TLS never goes in clear.
func Reconnect(uri sipmsg.URI, hop wire.Hop) wire.Hop {
	at, source := HostPortOf(uri), HostPortAt(hop.Addr)
	switch {
	case hop.Transport == flow.TLS, !hop.HasClosed():
		return hop
	case hop.Otherwise != nil:
		return *hop.Otherwise
	case at.IP != source.IP || at.Port == source.Port:
		return hop
	}
	next := hop.ListeningOn(at.Port)
	if next.Transport = transportOf(uri, flow.UDP); next.Current().Addr == hop.Addr {
		return hop
	}
	return next
}

func transportOf(uri sipmsg.URI, usual flow.Transport) flow.Transport {
	if strings.EqualFold(uri.Params.Get("transport"), string(flow.TCP)) {
		return flow.TCP
	}
	return usual
}

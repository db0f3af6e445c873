package dns

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/miekg/dns"
)

// Port is the only port that a resolv.conf can name.
const Port = 53

// Server serves a zone on UDP and TCP.
type Server struct {
	zone atomic.Pointer[Zone]
	udp  *net.UDPConn
	tcp  *net.TCPListener
}

// Listen starts a server. Queries can be sent as soon as it returns.
func Listen(addr netip.AddrPort, zone Zone) (*Server, error) {
	s := &Server{}
	s.Serve(zone)
	var err error
	if s.udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr)); err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	if s.tcp, err = net.ListenTCP("tcp", net.TCPAddrFromAddrPort(s.Addr())); err != nil {
		s.udp.Close()
		return nil, fmt.Errorf("cannot listen on %s: %w", addr, errors.Unwrap(err))
	}
	for _, server := range []*dns.Server{{PacketConn: s.udp}, {Listener: s.tcp}} {
		server.Handler = dns.HandlerFunc(s.respond)
		go func() { _ = server.ActivateAndServe() }() // it ends when its socket is closed
	}
	return s, nil
}

// Addr returns where the server listens.
func (s *Server) Addr() netip.AddrPort { return s.udp.LocalAddr().(*net.UDPAddr).AddrPort() }

// Serve replaces the zone.
func (s *Server) Serve(zone Zone) { s.zone.Store(&zone) }

// Close shuts the sockets.
func (s *Server) Close() error { return errors.Join(s.udp.Close(), s.tcp.Close()) }

func (s *Server) respond(w dns.ResponseWriter, query *dns.Msg) {
	res := s.zone.Load().answer(query)
	for _, q := range query.Question {
		slog.Info("query", "name", q.Name, "type", dns.Type(q.Qtype), "result", dns.RcodeToString[res.Rcode], "records", len(res.Answer))
	}
	if _, datagram := w.LocalAddr().(*net.UDPAddr); datagram {
		res.Truncate(dns.MinMsgSize)
	}
	if err := w.WriteMsg(res); err != nil {
		slog.Warn("send failed", "to", w.RemoteAddr(), "error", err)
	}
}

package wire

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/sosbed/sosbed/internal/sip/esp"
	"github.com/sosbed/sosbed/internal/sip/usertcp"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ipsec is a node's raw socket for ESP, and its inbound SAs. The socket gets a copy
// of every ESP packet to its address, those for other nodes on that host too.
type ipsec struct {
	socket  *net.IPConn
	inbound map[esp.SPI]*portPair
}

// ErrNoRawSockets says what a process lacks to run IPsec, and how to give it that.
var ErrNoRawSockets = errors.New("IPsec needs a raw socket: run as root, or give the binary the right with setcap cap_net_raw+ep")

func listenESP(host netip.Addr) (*net.IPConn, error) {
	network := map[bool]string{true: "ip4", false: "ip6"}[host.Is4()]
	socket, err := net.ListenIP(fmt.Sprintf("%s:%d", network, layers.IPProtocolESP), ipAddr(host))
	if errors.Is(err, os.ErrPermission) {
		return nil, ErrNoRawSockets
	}
	return socket, err
}

func ipAddr(host netip.Addr) *net.IPAddr { return &net.IPAddr{IP: host.AsSlice(), Zone: host.Zone()} }

// CheckESP says why this process cannot send and receive ESP on a host, if it cannot.
func CheckESP(host netip.Addr) error {
	socket, err := listenESP(host)
	if err != nil {
		return err
	}
	return socket.Close()
}

// OpenESP opens the node's raw socket, unless it is open. Call it in a turn.
func (w *Wire) OpenESP(host netip.Addr) error {
	if w.ipsec.socket != nil {
		return nil
	}
	socket, err := listenESP(host)
	if err != nil {
		return err
	}
	_ = socket.SetReadBuffer(socketBuffer) // the system's default will do if it refuses
	w.ipsec.socket, w.closers = socket, append(w.closers, socket)
	go w.readESP(socket)
	return nil
}

func (w *Wire) readESP(socket *net.IPConn) {
	buffer := datagramBuffers.Get().(*[maxDatagram]byte)
	defer datagramBuffers.Put(buffer)
	for {
		n, from, err := socket.ReadFromIP(buffer[:])
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			source, _ := netip.AddrFromSlice(from.IP)
			w.Do(func() { w.receiveESP(source.Unmap(), buffer[:n]) })
		}
	}
}

func (w *Wire) receiveESP(source netip.Addr, packet []byte) {
	if pair := w.ipsec.inbound[esp.SPIOf(packet)]; pair != nil && !w.crashed {
		if err := pair.receive(source, bytes.Clone(packet)); err != nil {
			slog.Warn("ESP packet dropped", "from", source, "spi", pair.inbound.SPI, "error", err)
		}
	}
}

// Ports are the two ends of a message inside ESP.
type Ports struct{ Src, Dst uint16 }

// portPair is one protected port of each end, with the SA in each direction between them.
type portPair struct {
	sas               *SAs
	ports             Ports // of what is sent
	inbound, outbound *esp.SA

	conn     *usertcp.Conn
	dialling []func(error)
	stream   []byte // what has come of the next message
	// unrecorded are the connection's packets since its last message. Back marks those that came in.
	unrecorded []flow.ESPPacket
}

func (s *SAs) newPair(keys esp.Keys, inbound, outbound esp.SPI, ports Ports) (*portPair, error) {
	p := &portPair{sas: s, ports: ports}
	var errIn, errOut error
	p.inbound, errIn = esp.NewSA(inbound, s.Algorithms, keys)
	p.outbound, errOut = esp.NewSA(outbound, s.Algorithms, keys)
	p.conn = usertcp.New(p)
	return p, errors.Join(errIn, errOut)
}

// receive holds an authentic packet to the selectors of its SA (RFC 4301 5.2).
func (p *portPair) receive(source netip.Addr, packet []byte) error {
	if peer := p.sas.clear.Addr.Addr().WithZone(""); source != peer {
		return fmt.Errorf("the SA is with %s", peer)
	}
	protocol, payload, err := p.inbound.Open(packet)
	if err != nil {
		return err
	}
	var udp layers.UDP
	var tcp layers.TCP
	var ports Ports
	switch protocol {
	case layers.IPProtocolUDP:
		err = udp.DecodeFromBytes(payload, gopacket.NilDecodeFeedback)
		ports = Ports{uint16(udp.SrcPort), uint16(udp.DstPort)}
	case layers.IPProtocolTCP:
		err = tcp.DecodeFromBytes(payload, gopacket.NilDecodeFeedback)
		ports = Ports{uint16(tcp.SrcPort), uint16(tcp.DstPort)}
	default:
		err = fmt.Errorf("it holds the protocol %d", protocol)
	}
	switch {
	case err != nil:
		return err
	case ports != Ports{p.ports.Dst, p.ports.Src}:
		return fmt.Errorf("it goes from port %d to %d, and the SA from %d to %d", ports.Src, ports.Dst, p.ports.Dst, p.ports.Src)
	case protocol == layers.IPProtocolUDP:
		p.arrive(flow.UDP, udp.Payload, []flow.ESPPacket{{Data: packet}})
	default:
		p.keep(flow.ESPPacket{Data: packet, Back: true})
		p.conn.Receive(&tcp)
	}
	return nil
}

func (p *portPair) arrive(transport flow.Transport, raw []byte, packets []flow.ESPPacket) {
	if firstUse := p.sas.onFirstUse; firstUse != nil {
		p.sas.onFirstUse = nil
		firstUse()
	}
	from := p.sas.Hop(transport)
	from.accepted = p == p.sas.asServer
	from.Port.arrive(from, raw, &flow.ESP{SPI: uint32(p.inbound.SPI), Packets: packets}, Ports{p.ports.Dst, p.ports.Src})
}

type transportLayer interface {
	gopacket.SerializableLayer
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

func (p *portPair) seal(protocol layers.IPProtocol, header transportLayer, data []byte) ([]byte, error) {
	src, dst := p.sas.clear.Port.Addr.Addr(), p.sas.clear.Addr.Addr()
	var network gopacket.NetworkLayer = &layers.IPv6{SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	if src.Is4() {
		network = &layers.IPv4{SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	}
	buffer, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := errors.Join(header.SetNetworkLayerForChecksum(network), gopacket.SerializeLayers(buffer, options, header, gopacket.Payload(data))); err != nil {
		return nil, err
	}
	return p.outbound.Seal(protocol, buffer.Bytes())
}

func (p *portPair) write(packet []byte) error {
	w := p.sas.wire()
	switch {
	case p.sas.deleted:
		return errDeleted
	case w.ipsec.socket == nil:
		return ErrNoRawSockets
	case w.crashed:
		return nil
	}
	_, err := w.ipsec.socket.WriteToIP(packet, ipAddr(p.sas.clear.Addr.Addr()))
	return err
}

// pair returns the ports for a message. A datagram always leaves from the client port,
// and a response by TCP goes back on its request's connection (TS 33.203 7.1).
func (h Hop) pair() *portPair {
	if h.accepted && h.Transport == flow.TCP && h.SAs.asServer.conn.IsOpen() {
		return h.SAs.asServer
	}
	return h.SAs.asClient
}

// sendProtected is the rest of [Hop.Send] for a hop with SAs.
func (h Hop) sendProtected(e flow.Entry) {
	w, p := h.Port.wire, h.pair()
	r := Record{Entry: e, Ports: p.ports}
	r.ESP = &flow.ESP{SPI: uint32(p.outbound.SPI)}
	if h.Transport == flow.TCP {
		h.Connect(func(error) { w.write(r, p.writeStream) })
		return
	}
	fault, _ := w.firing(h.Addr, e.Raw, func(f Fault) bool { return f.Action.DamagesESP() && !e.Lost })
	w.inOrder(e, func() { p.sendDatagram(r, fault.Action) })
}

// sendDatagram seals a message as it leaves, so that the sequence numbers go out in order.
func (p *portPair) sendDatagram(r Record, damage Action) {
	udp := &layers.UDP{SrcPort: layers.UDPPort(p.ports.Src), DstPort: layers.UDPPort(p.ports.Dst)}
	packet, err := p.seal(layers.IPProtocolUDP, udp, r.Raw)
	w := p.sas.wire()
	if err != nil {
		w.transmit(r, func(flow.Entry) error { return err })
		return
	}
	if damage == "" || damage == Replay {
		r.ESP.Packets = []flow.ESPPacket{{Data: packet}}
		w.transmit(r, func(flow.Entry) error { return p.write(packet) })
	}
	if damage == "" || w.closed {
		return
	}
	switch packet = slices.Clone(packet); damage {
	case Forge:
		packet[len(packet)-1] ^= 1 // the rest stays readable to a receiver that checks nothing
	case Truncate:
		packet = packet[:len(packet)/2]
	}
	r.Sent, r.Lost, r.Time = true, true, time.Now()
	r.ESP = &flow.ESP{SPI: r.ESP.SPI, Packets: []flow.ESPPacket{{Data: packet}}, Damage: string(damage)}
	if err := p.write(packet); err != nil {
		slog.Warn("send failed", "to", r.Dst, "error", err)
	}
	w.note(r)
}

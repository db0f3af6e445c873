// Package media makes and reads SDP, and sends the RTP that proves a call has audio.
package media

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Codec is an encoding and the payload type that stands for it.
type Codec struct {
	Name string
	Type uint8
}

var staticTypes = map[string]uint8{"PCMU": 0, "GSM": 3, "PCMA": 8, "G722": 9, "G729": 18}

// Codecs gives each named encoding its static payload type, or a dynamic one.
func Codecs(names ...string) []Codec {
	codecs := make([]Codec, len(names))
	for i, name := range names {
		payload, static := staticTypes[strings.ToUpper(name)]
		if !static {
			payload = uint8(96 + i)
		}
		codecs[i] = Codec{name, payload}
	}
	return codecs
}

// QoS is the state of one end's resources (RFC 3312).
type QoS string

// The states. The zero value means that preconditions are not in use.
const (
	Unreserved QoS = "none"
	Reserved   QoS = "sendrecv"
)

// OneWay is the direction of a stream on hold (RFC 3264 8.4).
type OneWay string

// The directions. The zero value is a stream that is not on hold.
const (
	SendOnly OneWay = "sendonly"
	RecvOnly OneWay = "recvonly"
)

// Reverse returns the direction that answers this one.
func (w OneWay) Reverse() OneWay { return map[OneWay]OneWay{SendOnly: RecvOnly, RecvOnly: SendOnly}[w] }

// Audio is one end's description of an audio stream.
type Audio struct {
	Addr     netip.AddrPort // port 0 refuses the stream
	Version  uint64
	Codecs   []Codec
	Inactive bool
	OneWay   OneWay
	Secure   bool
	// Local and Remote are the resources of the describing end and of its peer.
	Local, Remote QoS
}

// Common returns the first of the stream's codecs that is among the names.
func (a Audio) Common(names []string) (Codec, bool) {
	i := slices.IndexFunc(a.Codecs, func(c Codec) bool { return sipmsg.HasFold(names, c.Name) })
	if i < 0 {
		return Codec{}, false
	}
	return a.Codecs[i], true
}

// SDP writes the description.
func (a Audio) SDP() sipmsg.Part {
	family := "IP4"
	if a.Addr.Addr().Is6() {
		family = "IP6"
	}
	host := a.Addr.Addr().String()
	m := &sdp.MediaDescription{MediaName: sdp.MediaName{
		Media: "audio", Port: sdp.RangedPort{Value: int(a.Addr.Port())}, Protos: []string{"RTP", "AVP"},
	}}
	for _, c := range a.Codecs {
		m.WithCodec(c.Type, c.Name, 8000, 0, "")
	}
	if a.Secure {
		key := make([]byte, 30)
		rand.Read(key)
		m.MediaName.Protos[1] = "SAVP"
		m.WithValueAttribute("crypto", "1 AES_CM_128_HMAC_SHA1_80 inline:"+base64.StdEncoding.EncodeToString(key))
		m.WithValueAttribute("3ge2ae", "requested")
	}
	if a.Local != "" {
		m.WithValueAttribute("curr", "qos local "+string(a.Local)).WithValueAttribute("curr", "qos remote "+string(a.Remote))
		m.WithValueAttribute("des", "qos mandatory local sendrecv").WithValueAttribute("des", "qos optional remote sendrecv")
	}
	if a.Inactive {
		m.WithPropertyAttribute("inactive")
	} else {
		m.WithPropertyAttribute(cmp.Or(string(a.OneWay), "sendrecv"))
	}
	data, _ := (&sdp.SessionDescription{ // Marshal has no way to fail
		Origin:                sdp.Origin{Username: "-", SessionID: 1, SessionVersion: a.Version, NetworkType: "IN", AddressType: family, UnicastAddress: host},
		SessionName:           "-",
		ConnectionInformation: &sdp.ConnectionInformation{NetworkType: "IN", AddressType: family, Address: &sdp.Address{Address: host}},
		TimeDescriptions:      []sdp.TimeDescription{{}},
		MediaDescriptions:     []*sdp.MediaDescription{m},
	}).Marshal()
	return sipmsg.Part{Type: ims.TypeSDP, Data: data}
}

// Parse reads the first audio stream of a description.
func Parse(body []byte) (Audio, error) {
	var session sdp.SessionDescription
	// The last line of a multipart part may have lost its end to the boundary.
	if err := session.UnmarshalString(strings.TrimSpace(string(body)) + "\r\n"); err != nil {
		return Audio{}, fmt.Errorf("SDP: %w", err)
	}
	i := slices.IndexFunc(session.MediaDescriptions, func(m *sdp.MediaDescription) bool { return m.MediaName.Media == "audio" })
	if i < 0 {
		return Audio{}, errors.New("SDP: no audio stream")
	}
	m := session.MediaDescriptions[i]
	a := Audio{Secure: slices.Contains(m.MediaName.Protos, "SAVP"), Codecs: codecsOf(m)}
	var host netip.Addr
	if c := cmp.Or(m.ConnectionInformation, session.ConnectionInformation); c != nil && c.Address != nil {
		host, _ = netip.ParseAddr(c.Address.Address) // a name stays invalid, and gets no media
	}
	a.Addr = netip.AddrPortFrom(host, uint16(m.MediaName.Port.Value))
	for _, attribute := range m.Attributes {
		a.Inactive = a.Inactive || attribute.Key == "inactive"
		if way := OneWay(attribute.Key); way == SendOnly || way == RecvOnly {
			a.OneWay = way
		}
		if state, ok := strings.CutPrefix(attribute.Value, "qos local "); ok && attribute.Key == "curr" {
			a.Local = QoS(state)
		}
	}
	return a, nil
}

func codecsOf(m *sdp.MediaDescription) []Codec {
	names := map[string]string{}
	for name, payload := range staticTypes {
		names[strconv.Itoa(int(payload))] = name
	}
	for _, attribute := range m.Attributes {
		if payload, encoding, ok := strings.Cut(attribute.Value, " "); ok && attribute.Key == "rtpmap" {
			names[payload], _, _ = strings.Cut(encoding, "/")
		}
	}
	var codecs []Codec
	for _, format := range m.MediaName.Formats {
		if payload, err := strconv.ParseUint(format, 10, 7); err == nil && names[format] != "" {
			codecs = append(codecs, Codec{names[format], uint8(payload)})
		}
	}
	return codecs
}

package textlog

import (
	"cmp"
	"html"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

const (
	// phraseReach is how many lines of a banner may say in words where a message went.
	phraseReach = 3
	// fieldReach is how many may say it as "name: value".
	fieldReach = 16
	gtpPort    = 2152
)

var (
	// socketText is an address, perhaps with a port after a colon or, as tcpdump has it, a dot.
	socketText = regexp.MustCompile(`(?:\[([0-9a-fA-F:.]+)(?:%\w+)?\]|(\d{1,3}(?:\.\d{1,3}){3})|([0-9a-fA-F]{0,4}(?::[0-9a-fA-F]{0,5}){2,8}(?:\.\d+\.\d+\.\d+)?))(?:(?:[:./]| port )(\d{1,5}|sip-tls|sips?)\b)?`)
	arrow      = regexp.MustCompile(`^[\s\])]*(?:(-*>|=+>|→)|<-+|<=+|←)[\s\[(]*(?:(?i:udp|tcp|tls|sctp|wss?)[:/ ]+)?$`)
	portField  = regexp.MustCompile(`(?i)\b(src|source|from|dst|dest|destination|to|local|remote|peer)[ _.-]?port"?\s*[:=]\s*"?(\d+)`)
	fieldLine  = regexp.MustCompile(`^[\s>|"]*[\w .-]{1,32}"?\s*[:=]`)
	// SIPp logs some messages a second time under these.
	repeatLine = regexp.MustCompile(`Unexpected \w+ message received|Dead call .* received a \w+ message`)
)

// end is what a word in a banner makes of the address after it.
type end int

const (
	source end = iota + 1
	destination
	local
	remote
)

var (
	endWords = map[string]end{
		"from": source, "src": source, "source": source, "srcip": source, "sourceip": source, "srcaddr": source, "fromip": source,
		"to": destination, "dst": destination, "dest": destination, "destination": destination, "dstip": destination,
		"destip": destination, "destinationip": destination, "dstaddr": destination, "toip": destination,
		"local": local, "on": local, "localip": local, "remote": remote, "peer": remote, "remoteip": remote,
	}
	// fillers may stand between such a word and its address.
	fillers       = setOf("udp tcp tls sctp ws wss ip ipv addr address host socket nat no ffff")
	sentWords     = setOf("sent send sending snd tx transmitting transmitted retransmitting outgoing outbound ue_to_network")
	receivedWords = setOf("received receive receiving recv recvd rcv rcvd rx read incoming inbound network_to_ue")
)

func isRepeat(banner []string) bool {
	return len(banner) > 1 && strings.Contains(banner[1], " message") && repeatLine.MatchString(banner[1])
}

// readBanner reads the ends and the direction from the lines before a message, the nearest first.
func readBanner(lines []string) (b Banner) {
	var hosts [remote + 1]netip.Addr
	var ports [remote + 1]uint16
	for i, text := range lines[:min(len(lines), fieldReach)] {
		if strings.Contains(text, "&") {
			text = html.UnescapeString(text)
		}
		field := fieldLine.MatchString(text) || i == 0
		if text == "" || i >= phraseReach && !field {
			continue
		}
		// Prose has the same verbs, but seldom a number.
		if b.Direction == "" && (field && !strings.HasSuffix(text, ":") || strings.ContainsAny(text, "0123456789")) {
			b.Direction = directionIn(text)
		}
		if strings.Contains(text, "ort") {
			for _, m := range portField.FindAllStringSubmatch(text, -1) {
				e := endWords[strings.ToLower(m[1])]
				ports[e] = cmp.Or(ports[e], portOf(m[2]))
			}
		}
		phrase := false
		for e, socket := range endsIn(text) {
			if socket.Addr().IsValid() && !hosts[e].IsValid() {
				hosts[e], ports[e] = socket.Addr(), cmp.Or(socket.Port(), ports[e])
				phrase = phrase || socket.Port() != 0
			}
		}
		// A line that has both a verb and a socket, or two sockets, is the whole banner.
		if phrase && (b.Direction != "" || hosts[source].IsValid() && hosts[destination].IsValid()) && (i < phraseReach && !fieldLine.MatchString(text) || i == 0) {
			break
		}
	}
	at := func(e end) netip.AddrPort {
		if !hosts[e].IsValid() || ports[e] == 0 || hosts[e].IsUnspecified() {
			return netip.AddrPort{}
		}
		return netip.AddrPortFrom(hosts[e], ports[e])
	}
	switch b.Src, b.Dst = at(source), at(destination); {
	case b.Dst.Port() == gtpPort:
		// These are the ends of a tunnel, and the text does not show the inner ones.
		b.Src, b.Dst = netip.AddrPort{}, netip.AddrPort{}
	case b.Direction == Sent:
		b.Src, b.Dst = cmp.Or(b.Src, at(local)), cmp.Or(b.Dst, at(remote))
	case b.Direction == Received:
		b.Src, b.Dst = cmp.Or(b.Src, at(remote)), cmp.Or(b.Dst, at(local))
	}
	return b
}

func wordsOf(text string, also rune) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return (r < 'a' || r > 'z') && r != also })
}

// directionIn goes by the last verb, since a prefix may name a function or a module.
func directionIn(text string) (d Direction) {
	previous := ""
	for _, word := range wordsOf(text, '_') {
		named := previous == "direction" || previous == "dir"
		switch previous = word; {
		case sentWords[word], named && word == "out":
			d = Sent
		case receivedWords[word], named && word == "in":
			d = Received
		}
	}
	switch {
	case strings.Contains(text, "[-->]"):
		return Sent
	case strings.Contains(text, "[<--]"):
		return Received
	}
	return d
}

// endsIn finds the addresses in a line, and tells them apart by an arrow between them or a word before.
func endsIn(text string) (ends [remote + 1]netip.AddrPort) {
	if strings.Count(text, ".") < 3 && strings.Count(text, ":") < 3 {
		return ends
	}
	var previous netip.AddrPort
	from := 0
	for _, at := range socketText.FindAllStringSubmatchIndex(text, 16) {
		socket, begin := socketAt(text, at)
		if !socket.Addr().IsValid() {
			continue
		}
		between := text[from:begin]
		if m := arrow.FindStringSubmatch(between); m != nil && previous.Addr().IsValid() {
			if ends[source], ends[destination] = previous, socket; m[1] == "" {
				ends[source], ends[destination] = socket, previous
			}
		} else if !strings.HasSuffix(between, "@") && !strings.HasSuffix(between, "sip:") {
			words := wordsOf(between, 0)
			for len(words) > 0 && fillers[words[len(words)-1]] {
				words = words[:len(words)-1]
			}
			if n := len(words); n > 0 && endWords[words[n-1]] != 0 {
				ends[endWords[words[n-1]]] = socket
			}
		}
		previous, from = socket, at[1]
	}
	return ends
}

func socketAt(text string, at []int) (socket netip.AddrPort, begin int) {
	group := func(n int) string { return text[max(at[2*n], 0):max(at[2*n+1], 0)] }
	host, port := group(1)+group(2)+group(3), portOf(group(4))
	if bare := group(3); bare != "" {
		// The colon of a label such as "UDP:" is no part of the address.
		if !strings.HasPrefix(host, "::") {
			host = strings.TrimPrefix(host, ":")
		}
		// Without brackets, the last group of an IPv6 address is its port.
		host = strings.TrimSuffix(host, ":")
		if colon := strings.LastIndexByte(host, ':'); port == 0 && colon > 0 {
			if _, err := netip.ParseAddr(host[:colon]); err == nil && portOf(host[colon+1:]) >= 1024 {
				host, port = host[:colon], portOf(host[colon+1:])
			}
		}
	}
	addr, _ := netip.ParseAddr(host)
	return netip.AddrPortFrom(addr.Unmap(), port), at[0]
}

func portOf(text string) uint16 {
	switch text {
	case "sip":
		return 5060
	case "sips", "sip-tls":
		return 5061
	}
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0
	}
	return uint16(port)
}

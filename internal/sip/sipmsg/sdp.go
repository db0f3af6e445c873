package sipmsg

import (
	"bytes"
	"cmp"
	"net/netip"
	"strconv"
	"strings"
)

// AudioAddresses returns the audio addresses in a body. It goes by lines, not
// by a parser, so that it also finds them in SDP that is cut, sloppy or inside
// a multipart.
func AudioAddresses(body []byte) []netip.AddrPort {
	var found []netip.AddrPort
	var session netip.Addr
	inMedia, inAudio := false, false
	for line := range bytes.Lines(body) {
		if len(line) < 2 || line[1] != '=' || line[0] != 'c' && line[0] != 'm' {
			continue
		}
		fields := firstFields(string(line[2:]))
		if line[0] == 'm' {
			port, _ := strconv.ParseUint(fields[1], 10, 16)
			if inMedia, inAudio = true, fields[0] == "audio" && port != 0; inAudio {
				found = append(found, netip.AddrPortFrom(session, uint16(port)))
			}
			continue
		}
		ip, _ := netip.ParseAddr(strings.Trim(fields[2], "[]"))
		if last := len(found) - 1; inAudio {
			found[last] = netip.AddrPortFrom(cmp.Or(ip, session), found[last].Port())
		} else if !inMedia {
			session = ip
		}
	}
	return found
}

// firstFields is [strings.Fields] for up to three, and builds no list.
func firstFields(text string) (fields [3]string) {
	n := 0
	for field := range strings.FieldsSeq(text) {
		if fields[n], n = field, n+1; n == len(fields) {
			break
		}
	}
	return fields
}

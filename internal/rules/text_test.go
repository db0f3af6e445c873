package rules_test

import (
	"net/netip"
	"strings"
	"time"

	"github.com/sosbed/sosbed/testbed/flow"
)

// textPort is that of every node, since a script does not rewrite SDP.
var textPort = netip.MustParseAddrPort("192.0.2.99:4002")

// textPackets reads a line such as "T140 ,,he x,he,lp". Each word is a packet of
// payload type 100 with its blocks. An x before it loses it, and a ! cuts its last two bytes.
func textPackets(line string, now time.Time) (packets []flow.TextPacket) {
	for i, word := range strings.Fields(line)[1:] {
		blocks := strings.Split(strings.TrimLeft(word, "x!"), ",")
		data := []byte{0x80, 100, 0, byte(i + 1), 0, 0, 0, byte(i), 1, 2, 3, 4}
		for _, block := range blocks[:len(blocks)-1] {
			data = append(data, 0x80|98, 0, 0, byte(len(block)))
		}
		if data = append(append(data, 98), strings.Join(blocks, "")...); word[0] == '!' {
			data = data[:len(data)-2]
		}
		packets = append(packets, flow.TextPacket{Time: now, Data: data, Lost: word[0] == 'x'})
	}
	return packets
}

const (
	textLines = `m=text 4002 RTP/AVP 100 98\nc=IN IP4 192.0.2.99\na=rtpmap:100 red/1000\na=fmtp:100 98/98/98\na=rtpmap:98 t140/1000\n`
	withText  = `v=0\nm=audio 4000 RTP/AVP 8\n` + textLines
	typesHelp = "T140 ,,he ,he,lp he,lp, lp,,\n"
)

var textCall = offering(callsWith(""), withText) + picksUp + sdpBody + withText + talks + "\n"

var textExamples = []example{
	{"text with a lost packet", nil, textCall + "ue -> scscf : T140 ,,he x,he,lp he,lp, lp,,\nscscf -> user : TEXT he\nscscf -> user : TEXT lp\n", []fault{
		{"call.text", "scscf", "scscf -> user : TEXT lp\n", "", "hold 4 characters, and it did not show them all"},
		{"call.text", "scscf", "TEXT lp", "TEXT help", "showed more text"},
		{"call.text", "scscf", "he,lp, lp,,\nscscf -> user : TEXT he\nscscf -> user : TEXT lp", "xhe,lp, xlp,, ,,\nscscf -> user : TEXT he", "should mark the place"},
		{"call.text", "ue", "he,lp, ", "lp,he, ", "packet 3 must repeat the block of packet 2"},
		{"call.text", "ue", "he,lp, ", "lp, ", "packet 3 should repeat the block of packet 1"},
		{"call.text", "ue", "he,lp, ", "!he,lp, ", "packet 3 is shorter than"},
		{"call.text", "ue", "lp,,", "lp,,\xc3", "not whole characters"},
		{"call.text", "pcscf", picksUp + sdpBody + withText, "scscf -> pcscf : 200" + sdpBody + withText + "\npcscf -> ue : 200" + sdpBody + strings.Replace(withText, "4002", "0", 1), "the one to ue has none"},
		{"call.media", "ue", "ue -> scscf : RTP\n", "", "no RTP from ue"},
	}},
	{"text with no redundancy from a callee that did not agree to it", nil,
		offering(callsWith(""), withText) + picksUp + sdpBody + strings.Replace(withText, "100 98", "98", 1) + talks + "\nscscf -> ue : T140 he lp\nue -> user : TEXT help\n", nil},
	{"text after a long pause, before which an empty block was lost", nil, textCall + "ue -> scscf : T140 ,,he ,he, xhe,, lp lp, lp,,\nscscf -> user : TEXT help\n", []fault{
		{"call.text", "scscf", "xhe,, lp", "he,, x,,? x,?, x?,, lp", "should mark the place"},
	}},
	{"text through a relay", nil, textCall + "ue -> pcscf -> scscf : " + typesHelp + "scscf -> user : TEXT help\n", []fault{
		{"call.text", "pcscf", "ue -> pcscf -> scscf : T140", "ue -> pcscf : T140", "no text from ue came out"},
		{"call.text", "pcscf", "ue -> pcscf -> scscf : " + typesHelp, "ue -> pcscf : " + typesHelp + "pcscf -> scscf : T140 ,,he\n", "not all reached scscf"},
	}},
}

package rules

import (
	"cmp"
	"slices"
	"strings"
)

// mediaSection is one m= line of a session description, with the lines that apply to it.
type mediaSection struct {
	kind, port, transport string
	address, direction    string
	lines                 sdp
}

func (d sdp) sections() []mediaSection {
	session := mediaSection{direction: "sendrecv"}
	var sections []mediaSection
	current := &session
	for _, line := range d {
		line = strings.Join(strings.Fields(line), " ")
		switch fields := append(strings.Fields(line), "", "", ""); {
		case strings.HasPrefix(line, "m="):
			sections = append(sections, mediaSection{fields[0][2:], fields[1], fields[2], session.address, session.direction, nil})
			current = &sections[len(sections)-1]
		case strings.HasPrefix(line, "c="):
			current.address = fields[2]
		case slices.Contains([]string{"a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive"}, line):
			current.direction = line[2:]
		}
		current.lines = append(current.lines, line)
	}
	return sections
}

func (s mediaSection) isOpen() bool { return s.port != "0" }

// attributes returns the lines that begin with one of the prefixes.
func (s mediaSection) attributes(prefixes ...string) []string {
	return slices.DeleteFunc(slices.Clone(s.lines), func(line string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	})
}

// codecs returns the encodings that the m= line lists, without those that carry no speech, text or picture.
func (s mediaSection) codecs() []string {
	mapped := map[string]string{}
	for _, line := range s.attributes("a=rtpmap:") {
		payloadType, encoding, _ := strings.Cut(strings.TrimPrefix(line, "a=rtpmap:"), " ")
		mapped[payloadType], _, _ = strings.Cut(strings.ToUpper(encoding), "/")
	}
	var codecs []string
	if fields := strings.Fields(s.lines[0]); len(fields) > 3 {
		for _, format := range fields[3:] {
			if name := cmp.Or(mapped[format], staticCodecs[format], format); name != "TELEPHONE-EVENT" && name != "CN" && name != "RED" {
				codecs = append(codecs, name)
			}
		}
	}
	return codecs
}

func overlap(a, b []string) bool { return len(without(a, b)) < len(a) }

// movesMedia reports that a stream came out with another address or port.
func (c crossing) movesMedia() bool {
	in, out := c.in.sdp().sections(), c.out.sdp().sections()
	for i := range min(len(in), len(out)) {
		if out[i].isOpen() && (in[i].address != out[i].address || in[i].port != out[i].port) {
			return true
		}
	}
	return false
}

// transcodes reports that on neither leg does an answer fail to fit its offer, and that the offer was not refused for its codecs.
func (c crossing) transcodes() bool {
	misfits := func(t *transaction) bool {
		offer := t.sdp().codecs()
		return t.final.hasStatus(415, 488, 606) || len(offer) > 0 && slices.ContainsFunc(t.responses, func(r *message) bool {
			answer := r.sdp().codecs()
			return len(answer) > 0 && !overlap(offer, answer)
		})
	}
	return !misfits(c.request) && !misfits(c.branch)
}

// maxStreams is far more than a call has, and bounds the work on a description that has more.
const maxStreams = 32

// keepsSession compares what the two ends of a call must agree on. The other lines are the P-CSCF's to edit (RFC 7092 3.1.3).
func (c crossing) keepsSession() {
	in, out := c.in.sdp().sections(), c.out.sdp().sections()
	if len(c.out.sdp()) == 0 {
		return // a part that is gone is reported as that
	}
	if c.in.isFailure() {
		// The description in an error lists abilities, and sets up no stream.
		if went, came := c.in.sdp().codecs(), c.out.sdp().codecs(); len(went) > 0 && !overlap(went, came) {
			c.charge().breach("a codec must pass through, and the %s went in with %s and came out with none of them", c.describe(), quoted(strings.Join(went, ", ")))
		}
		return
	}
	for _, s := range in[:min(len(in), maxStreams)] {
		if !s.isOpen() {
			continue
		}
		i := slices.IndexFunc(out, func(o mediaSection) bool { return o.kind == s.kind && o.isOpen() })
		if i < 0 {
			c.charge().breach("a stream must pass through, and the %s went in with %s and came out without it, or with port 0", c.describe(), quoted(s.lines[0]))
			continue
		}
		c.keepsStream(s, out[i])
		out = slices.Delete(out, i, i+1)
	}
	if i := slices.IndexFunc(out, mediaSection.isOpen); i >= 0 && slices.ContainsFunc(in, func(s mediaSection) bool { return s.kind == out[i].kind && !s.isOpen() }) {
		c.charge().breach("a refused stream must stay refused, and in the %s the %s went in with port 0 and came out with %s", c.describe(), out[i].kind, out[i].port)
	}
}

func (c crossing) keepsStream(in, out mediaSection) {
	report := func(what string, went, came []string) {
		c.charge().breach("%s of the %s stream must pass through, and in the %s that went in as %s and came out as %s",
			what, in.kind, c.describe(), quoted(strings.Join(went, ", ")), quoted(cmp.Or(strings.Join(came, ", "), "nothing")))
	}
	if (in.address != out.address || in.port != out.port) && !c.may(mayChange, streamAddress) || out.address == "" && in.address != "" {
		report("the address", []string{in.address, in.port}, []string{out.address, out.port})
	}
	if in.direction != out.direction {
		report("the direction", []string{in.direction}, []string{out.direction})
	}
	if went, came := in.attributes("a=curr:", "a=des:", "a=conf:"), out.attributes("a=curr:", "a=des:", "a=conf:"); len(without(went, came)) > 0 {
		report("the preconditions", without(went, came), without(came, went))
	}
	if went, came := in.codecs(), out.codecs(); len(went) > 0 && !overlap(went, came) && !c.may(mayChange, everyCodec) {
		report("a codec", went, came)
	}
	secured := len(in.attributes("a=crypto:", "a=fingerprint:")) > 0
	switch {
	case c.may(mayChange, streamSecurity):
	case !strings.EqualFold(in.transport, out.transport):
		report("the transport", []string{in.transport}, []string{out.transport})
	case secured && !overlap(in.attributes("a=crypto:", "a=fingerprint:"), out.lines) && !c.isCapture():
		c.charge().breach("the keys of the %s stream must pass through a P-CSCF that does not relay it, and the %s came out without them", in.kind, c.describe())
	}
}

package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
)

func overlap(a, b []string) bool { return len(without(a, b)) < len(a) }

// movesMedia reports that a stream came out with another address or port.
func (c comparison) movesMedia() bool {
	in, out := c.in.SDP().Sections(), c.out.SDP().Sections()
	for i := range min(len(in), len(out)) {
		if out[i].IsOpen() && (in[i].Address != out[i].Address || in[i].Port != out[i].Port) {
			return true
		}
	}
	return false
}

// transcodes reports that on neither leg does an answer fail to fit its offer, and that the offer was not refused for its codecs.
func (c comparison) transcodes() bool {
	misfits := func(t *index.Transaction) bool {
		offer := t.SDP().Codecs()
		return t.Final.HasStatus(415, 488, 606) || len(offer) > 0 && slices.ContainsFunc(t.Responses, func(r *index.Message) bool {
			answer := r.SDP().Codecs()
			return len(answer) > 0 && !overlap(offer, answer)
		})
	}
	return !misfits(c.request) && !misfits(c.branch)
}

// maxStreams is far more than a call has, and bounds the work on a description that has more.
const maxStreams = 32

// keepsSession compares what the two ends of a call must agree on. The other lines are the P-CSCF's to edit (RFC 7092 3.1.3).
func (c comparison) keepsSession() {
	in, out := c.in.SDP().Sections(), c.out.SDP().Sections()
	if len(c.out.SDP()) == 0 {
		return // a part that is gone is reported as that
	}
	if c.in.IsFailure() {
		// The description in an error lists abilities, and sets up no stream.
		if went, came := c.in.SDP().Codecs(), c.out.SDP().Codecs(); len(went) > 0 && !overlap(went, came) {
			c.report().breach("a codec must pass through, and the %s went in with %s and came out with none of them", c.describe(), quoted(strings.Join(went, ", ")))
		}
		return
	}
	for _, s := range in[:min(len(in), maxStreams)] {
		if !s.IsOpen() {
			continue
		}
		i := slices.IndexFunc(out, func(o index.MediaSection) bool { return o.Kind == s.Kind && o.IsOpen() })
		if i < 0 {
			c.report().breach("a stream must pass through, and the %s went in with %s and came out without it, or with port 0", c.describe(), quoted(s.Lines[0]))
			continue
		}
		c.keepsStream(s, out[i])
		out = slices.Delete(out, i, i+1)
	}
	if i := slices.IndexFunc(out, index.MediaSection.IsOpen); i >= 0 && slices.ContainsFunc(in, func(s index.MediaSection) bool { return s.Kind == out[i].Kind && !s.IsOpen() }) {
		c.report().breach("a refused stream must stay refused, and in the %s the %s went in with port 0 and came out with %s", c.describe(), out[i].Kind, out[i].Port)
	}
}

func (c comparison) keepsStream(in, out index.MediaSection) {
	report := func(what string, went, came []string) {
		c.report().breach("%s of the %s stream must pass through, and in the %s that went in as %s and came out as %s",
			what, in.Kind, c.describe(), quoted(strings.Join(went, ", ")), quoted(cmp.Or(strings.Join(came, ", "), "nothing")))
	}
	if (in.Address != out.Address || in.Port != out.Port) && !c.may(mayChange, streamAddress) || out.Address == "" && in.Address != "" {
		report("the address", []string{in.Address, in.Port}, []string{out.Address, out.Port})
	}
	if in.Direction != out.Direction {
		report("the direction", []string{in.Direction}, []string{out.Direction})
	}
	if went, came := in.Attributes("a=curr:", "a=des:", "a=conf:"), out.Attributes("a=curr:", "a=des:", "a=conf:"); len(without(went, came)) > 0 {
		report("the preconditions", without(went, came), without(came, went))
	}
	if went, came := in.Codecs(), out.Codecs(); len(went) > 0 && !overlap(went, came) && !c.may(mayChange, everyCodec) {
		report("a codec", went, came)
	}
	secured := len(in.Attributes("a=crypto:", "a=fingerprint:")) > 0
	switch {
	case c.may(mayChange, streamSecurity):
	case !strings.EqualFold(in.Transport, out.Transport):
		report("the transport", []string{in.Transport}, []string{out.Transport})
	case secured && !overlap(in.Attributes("a=crypto:", "a=fingerprint:"), out.Lines) && !c.isCapture():
		c.report().breach("the keys of the %s stream must pass through a P-CSCF that does not relay it, and the %s came out without them", in.Kind, c.describe())
	}
}

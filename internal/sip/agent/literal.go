package agent

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// CheckStart reports a first line that a literal within a dialog cannot have.
func CheckStart(words []string) error {
	if len(words) != 1 || !sipmsg.IsToken(words[0]) {
		return fmt.Errorf(`a request within a dialog begins with its method alone, as in "INFO", not with %.80q`, strings.Join(words, " "))
	}
	switch status, err := strconv.Atoi(words[0]); {
	case err == nil && (status < 101 || status > 199):
		return fmt.Errorf("a response within a dialog has a status from 101 to 199, not %d", status)
	case words[0] == "ACK" || words[0] == "PRACK":
		return errors.New("a node sends ACK and PRACK itself")
	}
	return nil
}

// SendInDialog sends a message that a spec wrote, in the agent's newest call.
func (a *Agent) SendInDialog(text string) error {
	if len(a.calls) == 0 {
		return fmt.Errorf("%s has no dialog to send in", a.stack.Env.Name)
	}
	return slices.MaxFunc(slices.Collect(maps.Values(a.calls)), func(a, b *Call) int { return a.number - b.number }).SendLiteral(text)
}

// SendLiteral sends a request or a provisional response that a spec wrote.
func (c *Call) SendLiteral(text string) error {
	version := c.Local.Version
	text = sdpPlaceholder.ReplaceAllStringFunc(text, func(placeholder string) string {
		version = c.Local.Version + 1
		return c.undirectedSDP(version, strings.Fields(strings.Trim(placeholder, "{}"))[1:])
	})
	l, err := c.agent.stack.ReadLiteral(text)
	if err = errors.Join(CheckStart(l.Start), err); err != nil {
		return err
	}
	name, method := c.agent.stack.Env.Name, sip.RequestMethod(l.Start[0])
	switch status, err := strconv.Atoi(l.Start[0]); {
	case err == nil && c.ringing == nil:
		return fmt.Errorf("%s cannot send a %d: it is not ringing", name, status)
	case err == nil:
		c.sendProvisional(status, l)
	case method == sip.CANCEL && c.reinvite == nil:
		return fmt.Errorf("%s has no re-INVITE to cancel", name)
	case method == sip.CANCEL:
		c.reinvite.Cancel()
	case method == sip.BYE && c.ringing != nil:
		return fmt.Errorf("%s is ringing, and a callee may not end an early dialog with BYE; it can hang up", name)
	default:
		req := c.NewRequest(method)
		l.WriteOver(req)
		c.Local.Version = version
		c.sendRequest(req)
	}
	return nil
}

// sdpPlaceholder is {sdp}, or that with the names of codecs, as in {sdp GSM}.
var sdpPlaceholder = regexp.MustCompile(`\{sdp( [\w-]+)*\}`)

func (c *Call) undirectedSDP(version uint64, codecs []string) string {
	own := c.Local
	own.Version, own.Inactive, own.OneWay = version, false, ""
	if len(codecs) > 0 {
		own.Codecs = media.Codecs(codecs...)
	}
	return strings.TrimSpace(strings.Replace(string(own.SDP().Data), "a=sendrecv\r\n", "", 1))
}

func (c *Call) sendProvisional(status int, l stack.Literal) {
	r := c.ringing
	res := r.response(slices.Index(r.calls, c), status, false)
	l.WriteOver(res)
	if status == 199 { // the callee rings on in a new early dialog, as if the call had forked
		r.in.Respond(res)
		r.open(c.agent, c.Remote, c.Local)
		branch := slices.Index(r.calls, c)
		r.calls, r.tags = slices.Delete(r.calls, branch, branch+1), slices.Delete(r.tags, branch, branch+1)
		c.forget()
		return
	}
	if !stack.Lists(res, "Require", "100rel") {
		r.in.Respond(res)
		return
	}
	c.rseq++ // 1 is that of the 183 for preconditions
	stack.Set(res, "RSeq", strconv.Itoa(c.rseq))
	c.stop()
	c.stop = r.in.Retransmit(res, func() { r.end(sip.StatusInternalServerError) })
}

func (c *Call) sendRequest(req *sip.Request) {
	offer, err := media.Parse(stack.Part(req, ims.TypeSDP))
	offered := err == nil
	var out *stack.Outgoing
	out = c.SendWritten(req, func(res stack.Response) {
		if c.reinvite == out && !res.IsProvisional() {
			c.reinvite = nil
		}
		if !res.IsSuccess() {
			return
		}
		if stack.RefreshesTarget(req.Method) {
			c.Refresh(res)
		}
		var answer sipmsg.Part
		if offered && c.TakeSDP(res) {
			c.Local.Inactive, c.Local.OneWay = offer.Inactive, offer.OneWay
			c.Local.Codecs = c.Remote.Codecs
		} else if req.IsInvite() && c.TakeSDP(res) {
			c.answerOffer()
			answer = c.Local.SDP()
		}
		if req.IsInvite() {
			c.AckWith(res.Response, answer)
		}
	})
	switch req.Method {
	case sip.INVITE:
		c.reinvite = out
	case sip.BYE:
		c.ended()
	}
}

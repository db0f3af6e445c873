package reproduce

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

// maxExchanges is how many requests of one dialog are replayed, besides those that led to a finding.
const maxExchanges = 20

// dialog is an INVITE's dialog as the lab has it.
type dialog struct {
	*request
	// path leads from the UE to the P-CSCF's next hop, behind which the callee is.
	path   []flow.Node
	callee flow.Node
}

// exchange is a step within a dialog with the flow that it leads to.
type exchange struct {
	step scenario.Step
	// until is the last message of the flow, for a call that still rings.
	until string
	lines []line
}

// requestsWithin returns the requests of a call's dialog as they reached the
// P-CSCF from either side, whether or not it passed them on.
func (d *draft) requestsWithin(r *request) (requests []placed) {
	for _, t := range r.dialog {
		ofOtherFork := r.Final.IsSuccess() && t.Seq > r.Final.Seq && !slices.Contains([]string{t.ToTag, t.FromTag()}, r.Final.ToTag)
		switch {
		case ofOtherFork:
		case t.Parent != nil:
			requests = append(requests, d.messages[t.Parent.Seq])
		case t.From == r.ue.captured, t.Method == sipmsg.Bye, !d.coreSeen:
			requests = append(requests, d.messages[t.Seq])
		}
	}
	for _, c := range d.causes {
		if c.opener == r.Transaction && c.Message == c.tx.Message && c.ToTag != "" && c.Method != sipmsg.Cancel {
			requests = append(requests, c.placed)
		}
	}
	slices.SortFunc(requests, bySeq)
	return slices.CompactFunc(requests, func(a, b placed) bool { return a.Seq == b.Seq })
}

func bySeq(a, b placed) int { return cmp.Compare(a.Seq, b.Seq) }

// replayDialog replays the requests of an answered call, up to its BYE.
func (d *draft) replayDialog(g dialog) {
	if g.isAttempt() && takesText(g.Transaction) {
		d.Steps = append(d.Steps, d.typing(g)...)
	}
	count := 0
	for _, p := range d.requestsWithin(g.request) {
		if p.isEarly() {
			continue
		}
		if d.actWithinDialog(g, p.Message) {
			return
		}
		if count++; count > maxExchanges && p.Method != sipmsg.Bye && !d.isCause(p.Message) {
			d.assume("Of the requests within a call, only the first %d and those of a finding matter.", maxExchanges)
			continue
		}
		for _, e := range d.exchangesOf(g, p) {
			if d.Steps, d.lines = append(d.Steps, e.step), append(d.lines, e.lines...); p.Method == sipmsg.Bye {
				return
			}
		}
	}
	if !d.actWithinDialog(g, nil) && !g.Final.IsSuccess() && !g.metPCRF() {
		d.Steps = append(d.Steps, scenario.Step{Verb: scenario.HangUp, Node: g.ue.stepNode()})
		d.expectExchange(g.path, "BYE")
	}
}

// exchangesOf has the lab's node send a request within the dialog.
func (d *draft) exchangesOf(g dialog, p placed) []exchange {
	node, path, method := g.ue.stepNode(), g.path, methodInFlow(p.Method)
	if !p.isFromUE() {
		node, path = g.callee, back(path)
	}
	d.exchanged[p.Seq] = true
	for _, b := range p.tx.Branches {
		d.exchanged[b.Seq] = true
	}
	if d.options.AsCaptured && d.isCause(p.Message) {
		d.omitFlow("the finding says what becomes of the request within the dialog")
	}
	if exchanges, is := g.updateOfMSD(p); is {
		return exchanges
	}
	e := exchange{until: anyFinal(back(path[:2]), method), lines: relayedBothWays(path, method, "200")}
	headers, status := except(d.carried(p.Message), "Contact"), farStatus(p)
	offer := "{sdp}" + directionOf(p.Message)
	switch hasOffer := len(p.SDP()) > 0; {
	case p.Method == sipmsg.Bye && !p.isEarly():
		e.step = scenario.Step{Verb: scenario.HangUp, Node: node}
		return []exchange{e}
	case p.Method == sipmsg.Update && !p.isFromUE() && !p.isEarly() && g.callee != "scscf" && len(p.Body)+len(headers) == 0:
		e.step = scenario.Step{Verb: scenario.Refresh, Node: node}
		return []exchange{e}
	case d.addsText(g, p):
		e.step = scenario.Step{Verb: scenario.AddText, Node: node}
		exchanges := []exchange{e}
		for _, step := range d.typing(g) {
			exchanges = append(exchanges, exchange{step: step})
		}
		return exchanges
	case p.Method == sipmsg.Invite && p.tx.Cancel != nil && status == 487:
		ring := d.literalWithin(p, node, method, append(headers, "Answer-Mode: Manual"), offer)
		ring.Until = fmt.Sprintf("%s -> %s : 180", path[1], path[0])
		d.omitFlow("the CANCEL of a re-INVITE ends each hop by itself")
		return []exchange{{step: ring}, {step: scenario.Step{Verb: scenario.SendInDialog, Node: node, Text: "CANCEL"}}}
	case status == 488 && hasOffer && (p.Method == sipmsg.Invite || p.Method == sipmsg.Update):
		offer, e.lines = "{sdp GSM}", relayedBothWays(path, method, "488")
	case !agent.Knows(string(p.Method)):
		e.lines = relayedBothWays(path, method, "501")
		if status != 0 && status != 501 {
			d.assume("The %s in frame %d draws 501, and not %d: the lab's nodes do not know that method.", method, p.Frames[0], status)
		}
		status = 0
	case p.Method == sipmsg.Options, (p.Method == sipmsg.Update || p.Method == sipmsg.Invite) && (!hasOffer || offer == "{sdp}"):
		e.lines = mayBeAnsweredByPCSCF(path, method)
	}
	if status >= 300 && offer != "{sdp GSM}" {
		d.assume("The %s in frame %d is accepted, though it drew %d: within a dialog the lab's nodes refuse only an offer.", method, p.Frames[0], status)
	}
	e.step = d.literalWithin(p, node, methodName(p.Method), headers, offer)
	return []exchange{e}
}

// farStatus is the final status from the other end of the dialog, or 0 if the request did not get there.
func farStatus(p placed) int {
	if len(p.tx.Branches) == 0 {
		return 0
	}
	return statusOf(p.tx.Branches[0])
}

func directionOf(m *index.Message) string {
	for _, direction := range []string{"a=sendonly", "a=recvonly", "a=inactive"} {
		if m.SDP().Has(direction) {
			return "\n" + direction
		}
	}
	return ""
}

func (d *draft) literalWithin(p placed, node flow.Node, start string, headers []string, sdp string) scenario.Step {
	d.literals[p.Seq] = true
	if references := geolocation(p.Message); references != "" {
		headers = append(except(headers, "Geolocation"), references)
	}
	lines := slices.Concat([]string{start}, headers, d.labBody(p.Message, sdp))
	if len(lines) > 1 {
		lines = append(lines, "")
	}
	return scenario.Step{Verb: scenario.SendInDialog, Node: node, Text: strings.Join(lines, "\n")}
}

// anyFinal matches every final response that a P-CSCF may give, so that a wrong one ends the wait too.
func anyFinal(link []flow.Node, method string) string {
	var lines []string
	for _, class := range []string{"2xx", "4xx", "5xx", "6xx"} {
		lines = append(lines, fmt.Sprintf("%s -> %s : %s %s", link[0], link[1], class, method))
	}
	return strings.Join(lines, "\n")
}

func relayedBothWays(path []flow.Node, method, status string) []line {
	request, response := line{path: path, message: method}, status+" "+method
	switch {
	case method != "INVITE":
		return []line{request, {path: back(path), message: response}}
	case status == "200":
		return []line{request, {path: back(path), message: response}, {path: path, message: "ACK"}}
	}
	return []line{
		request, {path: back(path[1:]), message: response}, {path: path[1:], message: "ACK"},
		{path: back(path[:2]), message: response}, {path: path[:2], message: "ACK"},
	}
}

// mayBeAnsweredByPCSCF is the flow of an OPTIONS or a mere refresh, which a P-CSCF that
// works back to back may answer itself. The monitors hold a proxy to the optional lines.
func mayBeAnsweredByPCSCF(path []flow.Node, method string) []line {
	near, far, ok := path[:2], path[1:], "200 "+method
	lines := []line{{path: near, message: method}, {mark: "? ", path: far, message: method}, {mark: "? ", path: back(far), message: ok}, {path: back(near), message: ok}}
	if method == "INVITE" {
		lines = append(lines, line{path: near, message: "ACK"}, line{mark: "? ", path: far, message: "ACK"})
	}
	return lines
}

// replaySubscription replays the refreshes of a subscription that led to a finding. The S-CSCF sends the NOTIFYs.
func (d *draft) replaySubscription(r *request) {
	d.omitFlow("when a NOTIFY comes is the notifier's affair")
	for _, t := range r.dialog {
		if t.Method != sipmsg.Subscribe || t.From != r.ue.captured {
			continue
		}
		if life, given := t.Expires(); given && life == 0 {
			d.Steps = append(d.Steps, scenario.Step{Verb: scenario.Unsubscribe, Node: r.ue.stepNode()})
			return
		}
		d.Steps = append(d.Steps, scenario.Step{Verb: scenario.Resubscribe, Node: r.ue.stepNode()})
	}
}

package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/nodes/ue"
)

func hasMSD(m *index.Message) bool {
	_, has := m.Block(ims.MSDBlock)
	return has
}

func asksForMSD(m *index.Message) bool {
	control, _ := m.Control()
	return len(control.Requests) == 1 && control.Requests[0].IsForMSD()
}

// activation returns "manual" or "automatic" for an INVITE with an MSD to the URN of that kind, and else "".
func (r *request) activation() string {
	kind := strings.TrimPrefix(r.URI, string(ims.ECall)+".")
	if _, ok := ims.ECallBy(kind); !ok || !r.isInvite() || !hasMSD(r.Message) {
		return ""
	}
	return kind
}

// isPlainECall reports an eCall that the lab's UE makes by itself. It comes from LTE
// or NR (TS 23.167 H.1), its MSD is sound, and each further one answers a request of the PSAP.
func (d *draft) isPlainECall(r *request) bool {
	if radio := d.config(r.ue).Radio; r.activation() == "" || radio.WLAN || radio.Access == ue.GPRS {
		return false
	}
	parts, _ := r.Parts()
	odd := slices.ContainsFunc(parts, func(p sipmsg.Part) bool {
		return !ims.MSDBlock.Is(p) && p.MediaType() != ims.TypeSDP && (p.MediaType() != ims.TypePIDF || !locatesItself(r))
	})
	if odd || d.isDamaged(r.Message) || slices.ContainsFunc(d.bodyMatters(r.Message), func(f string) bool { return furtherStreams[f] != "" }) {
		return false
	}
	asked := false
	for _, p := range d.requestsWithin(r) {
		if _, controls := p.Block(ims.ControlBlock); !controls && !hasMSD(p.Message) {
			continue
		}
		if asked && (!p.isFromUE() || !hasMSD(p.Message)) || !asked && (p.isFromUE() || p.isEarly() || !asksForMSD(p.Message)) {
			return false
		}
		asked = !asked
	}
	return !asked
}

// isDamaged reports an MSD that cannot be read, and not because a text log or a cut packet has lost some of it.
func (d *draft) isDamaged(m *index.Message) bool {
	part, _ := m.Block(ims.MSDBlock)
	_, err := ims.ParseMSD(part.Data)
	return err != nil && !m.IsCut() && !d.analysed.Text
}

// begin returns the step that has the lab's UE make a call by itself.
func (d *draft) begin(r *request, number string) scenario.Step {
	if r.startedAsECall = r.activation() != ""; r.startedAsECall {
		return scenario.Step{Verb: scenario.ECall, Text: r.activation()}
	}
	return scenario.Step{Verb: scenario.Dial, Text: number}
}

// updateOfMSD returns the exchanges for an INFO of an eCall that the lab's UE has started: one step stands for the request and the fresh MSD.
func (g dialog) updateOfMSD(p placed) (exchanges []exchange, is bool) {
	if !g.startedAsECall || !asksForMSD(p.Message) {
		return nil, g.startedAsECall && hasMSD(p.Message)
	}
	lines := slices.Concat(relayedBothWays(back(g.path), "INFO", "200"), relayedBothWays(g.path, "INFO", "200"))
	return []exchange{{step: scenario.Step{Verb: scenario.RequestMSD, Node: g.callee}, lines: lines}}, true
}

// declinesWithMSD has the PSAP turn an eCall down and acknowledge its MSD, if the
// captured one did, and reports whether it will. That setting holds for every call.
func (d *draft) declinesWithMSD(r *request, t branch) bool {
	declined := r.IsDeclinedWithMSD() || slices.ContainsFunc(r.branches, (*index.Transaction).IsDeclinedWithMSD)
	if !declined || !slices.Contains([]int{486, 600, 603}, t.status) {
		return false
	}
	if calleeBehind(t.node) != "psap" || slices.ContainsFunc(d.requests, func(o *request) bool { return o != r && o.isAttempt() }) {
		d.assume("The %d to the eCall does not acknowledge the MSD, though it did in the capture.", t.status)
		return false
	}
	d.Lab.PSAP.Refusal = t.status
	return true
}

// labBlock returns the kind of an eCall's part and the lab's content for it, or false for any other part.
// Nothing of an MSD is kept but its kind, and whether it is damaged or too long.
func (d *draft) labBlock(m *index.Message, p sipmsg.Part) (ims.Block, string, bool) {
	switch {
	case ims.ControlBlock.Is(p) && asksForMSD(m):
		request := ims.Control{Requests: []ims.ControlRequest{{Action: ims.ActionSendData, Datatype: ims.DatatypeMSD}}}
		return ims.ControlBlock, string(request.XML()), true
	case ims.ControlBlock.Is(p):
		return ims.ControlBlock, string(ims.Control{}.XML()), true
	case !ims.MSDBlock.Is(p):
		return ims.Block{}, "", false
	}
	captured, _ := ims.ParseMSD(p.Data)
	data := ims.MSD{ID: 1, Automatic: captured.Automatic, Type: "M1", VIN: ims.LabVIN, Direction: ims.NotKnown, Occupants: ims.NotKnown}.Encode()
	switch {
	case !d.isDamaged(m):
	case len(p.Data) > ims.MaxMSDSize:
		data = append(data, make([]byte, ims.MaxMSDSize+1-len(data))...)
	default:
		data = data[:len(data)/2]
	}
	return ims.MSDBlock, fmt.Sprintf("{hex %X}", data), true
}

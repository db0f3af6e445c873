package psap

import (
	"errors"
	"log/slog"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// takeMSD decodes the MSD of an initial INVITE, if it has one, and has the final response
// acknowledge it (RFC 8147 6). An MSD that cannot be read does not stop the call.
func (p *psap) takeMSD(in *stack.Incoming) {
	if !in.Req.IsInvite() || in.InDialog() {
		return
	}
	part, sent := ims.MSDBlock.In(stack.Parts(in.Req))
	if !sent {
		return
	}
	msd, err := ims.ParseMSD(part.Data)
	p.stack.LogIfAlone("MSD", factsOf(msd, err)...)
	ack := ims.Control{Acks: []ims.Ack{{Ref: part.BareID(), Received: new(err == nil)}}}
	in.BeforeFinal = func(res *sip.Response) {
		if _, repeated := ims.ControlBlock.In(stack.Parts(res)); repeated {
			return
		}
		if res.IsSuccess() {
			stack.Add(res, "Recv-Info", ims.PackageMSD)
		}
		p.stack.Attach(res, ims.ControlBlock, ack.XML())
	}
}

func factsOf(msd ims.MSD, damage error) (facts []slog.Attr) {
	if damage != nil {
		return []slog.Attr{slog.Any("error", damage)}
	}
	for _, f := range msd.Fields() {
		if len(f.Values) > 0 {
			facts = append(facts, slog.String(f.Name, strings.Join(f.Values, ", ")))
		}
	}
	return facts
}

func (p *psap) requestMSD() error {
	calls := p.CallsWithMSD()
	if len(calls) == 0 {
		return errors.New("the PSAP cannot ask for an MSD: it has answered no call whose Recv-Info lists " + ims.PackageMSD)
	}
	request := ims.Control{Requests: []ims.ControlRequest{{Action: ims.ActionSendData, Datatype: ims.DatatypeMSD}}}
	for _, c := range calls {
		c.SendBlock(ims.ControlBlock, request.XML())
	}
	return nil
}

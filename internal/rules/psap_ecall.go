package rules

import (
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var psapECallRules = []Rule{{
	ID:        "psap.ecall",
	Clause:    "RFC 8147 6, 9; TS 23.167 7.7",
	Statement: "An eCall reaches its PSAP with the MSD, and the final response, never a provisional one, says whether the PSAP could read it.",
	check:     eachTransaction(answersMSD),
}}

func answersMSD(j *judge, t *index.Transaction) {
	if t.Method != sipmsg.Invite || !t.IsInitial() {
		return
	}
	msd, sent := t.Block(ims.MSDBlock)
	if !sent || t.IsInjected() {
		return
	}
	_, acknowledged := t.Final.Block(ims.ControlBlock)
	switch {
	case RoleOf(t.To) == PSAP:
		j.checkAck(t, msd)
	case RoleOf(t.To) == ECSCF && len(t.Branches) > 0:
		j.checkRelayOfMSD(t, msd)
	case len(t.Branches) == 0 && !t.Unlinked() && t.Final.IsSuccess() && !acknowledged:
		j.against(t.To, t.Message, t.Final).unknown("the answer to the eCall shows no acknowledgement of the MSD, and the PSAP is not in the trace")
	}
}

func (j *judge) checkAck(t *index.Transaction, msd sipmsg.Part) {
	for _, r := range t.Responses {
		if _, early := r.Block(ims.ControlBlock); early && r.Status < 200 && !r.Injected {
			j.against(t.To, t.Message, r).breach("only a final response may acknowledge an MSD, and the %d has a control block", r.Status)
		}
	}
	// Without a Content-ID there is nothing to refer to.
	if !t.Final.IsSuccess() && !t.Final.HasStatus(486, 600, 603) || msd.ID == "" {
		return
	}
	report := j.against(t.To, t.Message, t.Final)
	_, has := t.Final.Block(ims.ControlBlock)
	control, err := t.Final.Control()
	ack, found := control.AckOf(msd)
	_, damage := ims.ParseMSD(msd.Data)
	switch {
	case t.Final.IsCut():
		report.unknown("the body of the %d is cut short in the trace, so its acknowledgement cannot be read", t.Final.Status)
		return
	case !has: // as a PSAP without NG eCall does (TS 23.167 7.7.2)
		report.departure("the %d does not acknowledge the MSD, so the vehicle cannot know that it arrived", t.Final.Status)
		return
	case err != nil:
		report.breach("the acknowledgement in the %d cannot be read: %v", t.Final.Status, err)
	case !found || ack.Received == nil:
		report.breach("the %d must have an ack with received for the MSD %s, and it has none", t.Final.Status, msd.ID)
	case !j.showsBinary(t.Message):
	case ack.IsPositive() && damage != nil:
		report.departure("the PSAP says that it received the MSD, and %v", damage)
	case !ack.IsPositive() && damage == nil:
		report.departure("the MSD is sound, and the PSAP says that it could not read it")
	}
	report.checkBlock(t.Final, ims.ControlBlock)
}

// checkRelayOfMSD judges an E-CSCF. For a P-CSCF, pcscf.location-intact and pcscf.transparent cover every part.
func (j *judge) checkRelayOfMSD(t *index.Transaction, msd sipmsg.Part) {
	branches := t.BranchesTo(PSAP)
	for i, b := range branches {
		if passed, _ := b.Block(ims.MSDBlock); j.showsBinary(t.Message) && j.showsBinary(b.Message) && string(passed.Data) != string(msd.Data) {
			j.against(t.To, t.Message, b.Message).labBreach("the MSD must reach the PSAP unchanged, and it was dropped or altered")
		}
		if i > 0 && branches[i-1].IsDeclinedWithMSD() && branches[i-1].Final.HeardBefore(b.At) {
			j.against(t.To, branches[i-1].Final, b.Message).departure("%s declined the eCall and acknowledged its MSD, and %s was tried after it", branches[i-1].To, b.To)
		}
	}
}

// keepsDispositions judges a P-CSCF that has written a multipart body anew. Without
// handling=optional, a gateway that does not know an eCall's block refuses the call (RFC 8147 6).
func (r reporter) keepsDispositions(in, out *index.Message) {
	for _, kind := range []ims.Block{ims.MSDBlock, ims.ControlBlock} {
		went, _ := in.Block(kind)
		if came, passed := out.Block(kind); passed && went.Disposition != "" && !newElement(went.Disposition).equal(newElement(came.Disposition)) {
			r.breach("%s must keep its Content-Disposition, and in the %s that went in as %s and came out as %s", kind.Purpose, in.Name(), quoted(went.Disposition), quoted(came.Disposition))
		}
	}
}

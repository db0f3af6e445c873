package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var ueECallRules = []Rule{{
	ID:        "ue.ecall",
	Clause:    "RFC 8147 6, 7; TS 23.167 7.7",
	Statement: "An eCall has the URN of its kind and a readable MSD, the vehicle answers a request for a fresh one, and it does not call again after a refusal that acknowledges the MSD.",
	check:     all(eachInvite(namesECall), eachInvite(carriesMSD), eachTransaction(carriesMSDOutsideIMS), eachDial(staysDeclined), sendsFreshMSDs),
}}

func namesECall(j *judge, s *index.Step) {
	_, sent := s.Block(ims.MSDBlock)
	switch d := s.Dial; {
	case d.IsECall() && !s.Had380 && string(s.SOS()) != d.Dialled:
		j.against(s.From, d.Start, s.Message).breach("this eCall must go to %s, and it went to %s", d.Dialled, s.URI)
	case sent, j.settings[d] != nil && !j.settings[d].seesECL(s):
	case d.IsECall():
		j.against(s.From, d.Start, s.Message).breach("an eCall must carry its MSD, and the INVITE has none")
	case !d.IsObserved() && !s.Had380 && s.SOS().Within(ims.ECall):
		j.against(s.From, s.Message).unknown("the eCall shows no MSD, which is right only if the cell did not indicate support for eCall")
	}
}

func carriesMSD(j *judge, s *index.Step) {
	report := j.against(s.From, s.Message)
	if !report.attachesMSD(s.Message) {
		return
	}
	if p := j.settings[s.Dial]; p != nil && p.Vehicle.MSD != "" { // the test wrote it
		return
	}
	msd, ok := report.readMSD(s.Message)
	if service, _ := ims.ECallBy(msd.Activation()); ok && !s.Had380 && s.SOS().Parent() == ims.ECall && s.SOS() != service {
		report.departure("the MSD says that the eCall is %s, and it went to %s", msd.Activation(), s.URI)
	}
}

// carriesMSDOutsideIMS is for a vehicle in a capture that shows no sign of IMS, which RFC 8147 binds all the same.
func carriesMSDOutsideIMS(j *judge, t *index.Transaction) {
	role := RoleOf(t.From)
	if !j.isCapture() || t.Method != sipmsg.Invite || !t.IsInitial() || role != UE && role != Other || j.isIMSUE(t.From) || t.Parent != nil || len(t.Values("Via")) > 1 {
		return
	}
	if report := j.against(t.From, t.Message); report.attachesMSD(t.Message) {
		report.readMSD(t.Message)
	}
}

// attachesMSD reports whether an INVITE has an MSD, and judges how it carries it.
func (r reporter) attachesMSD(invite *index.Message) bool {
	part, sent := invite.Block(ims.MSDBlock)
	if !sent {
		return false
	}
	r.checkBlock(invite, ims.MSDBlock)
	if _, params := sipmsg.CutParams(part.Disposition); !strings.EqualFold(params.Get("handling"), "optional") {
		r.breach("the MSD must have handling=optional, or a gateway may refuse the call; its Content-Disposition is %q", part.Disposition)
	}
	if !invite.Lists("Recv-Info", ims.PackageMSD) {
		r.departure("a PSAP can ask for a fresh MSD only if Recv-Info lists %s, and it is %s", ims.PackageMSD, invite.Shown("Recv-Info"))
	}
	return true
}

// checkBlock judges how a message that has a block carries it.
func (r reporter) checkBlock(m *index.Message, kind ims.Block) {
	part, _ := m.Block(kind)
	switch disposition, _ := sipmsg.CutParams(part.Disposition); {
	case !(sipmsg.Part{Type: m.Get("Content-Type")}).IsMultipart():
		r.breach("%s must stand inside a multipart body, and it is the whole body of the %s", kind.Purpose, m.Name())
	case !kind.IsNamed(part, m.Values("Call-Info")):
		r.breach("Call-Info must point to the part %q with purpose=%s, and in the %s it is %s", part.ID, kind.Purpose, m.Name(), m.Shown("Call-Info"))
	case !strings.EqualFold(disposition, "by-reference"):
		r.breach("the Content-Disposition of %s must be by-reference, and in the %s it is %q", kind.Purpose, m.Name(), part.Disposition)
	}
}

// showsBinary reports whether the trace has a message's body as it was sent.
func (j *judge) showsBinary(m *index.Message) bool { return !j.Text && !m.IsCut() }

// readMSD decodes the MSD of a message, and reports one that cannot be read.
func (r reporter) readMSD(m *index.Message) (ims.MSD, bool) {
	part, _ := m.Block(ims.MSDBlock)
	msd, err := ims.ParseMSD(part.Data)
	switch {
	case !r.showsBinary(m):
		r.unknown("the MSD is binary, and a text log or a cut packet does not keep it")
		return msd, false
	case err != nil && len(part.Data) > 0 && (len(part.Data) > ims.MaxMSDSize || part.Data[0] != 2 && part.Data[0] != 3):
		// Neither the limit nor the list of versions is in RFC 8147.
		r.departure("a PSAP may not be able to read the MSD: %v", err)
	case err != nil:
		r.breach("the MSD must be encoded as EN 15722 says, and %v", err)
	}
	return msd, err == nil
}

func staysDeclined(j *judge, d *index.Dial) {
	for _, s := range d.Steps {
		if !s.IsInvite() || s.Response() == nil || !s.Tx.IsDeclinedWithMSD() {
			continue
		}
		if s.Next != nil {
			j.against(d.UE, s.Message, s.Response(), s.Next.Message).departure("the %d acknowledges the MSD, so the PSAP knows, and the UE went on with %s", s.Response().Status, s.Next.Summary())
		}
		return
	}
	if d.Outcome != nil && d.Outcome.IsAny(ims.EventMSDDelivered) {
		j.against(d.UE, d.Start, d.Outcome).breach("the user was told that the PSAP has the MSD, and no 486, 600 or 603 had acknowledged it")
	}
}

// sendsFreshMSDs pairs each request for an MSD with the next INFO of the vehicle that no earlier one has claimed.
func sendsFreshMSDs(j *judge) {
	type leg struct {
		ue     flow.Node
		callID string
	}
	type state struct {
		last *index.Message // with an MSD
		open []*index.Transaction
	}
	var calls []*state
	byLeg := map[leg]*state{}
	for _, t := range j.unjudged {
		if t.Method != sipmsg.Invite && t.Method != sipmsg.Info && t.Method != sipmsg.Bye {
			continue
		}
		from, to := byLeg[leg{t.From, t.CallID}], byLeg[leg{t.To, t.CallID}]
		_, hasMSD := t.Block(ims.MSDBlock)
		switch {
		case t.Method == sipmsg.Invite && t.IsInitial() && hasMSD && RoleOf(t.From) == UE && !j.IsScripted(t):
			calls = append(calls, &state{last: t.Message})
			byLeg[leg{t.From, t.CallID}] = last(calls)
		case t.Method == sipmsg.Bye && (from != nil || to != nil):
			c := cmp.Or(from, to)
			c.open = slices.DeleteFunc(c.open, func(asked *index.Transaction) bool {
				return !j.isOwn(asked.To) && t.Time.Sub(asked.Time) < index.Moment
			})
		case t.Method != sipmsg.Info:
		case to != nil && asksForMSD(t):
			to.open = append(to.open, t)
		case from != nil && hasMSD && !t.Injected:
			j.checkFreshMSD(t, from.last)
			from.last, from.open = t.Message, from.open[min(1, len(from.open)):]
		case from != nil && saysUnable(t):
			from.open = from.open[min(1, len(from.open)):]
		}
	}
	for _, c := range calls {
		for _, t := range c.open {
			j.against(t.To, t.Message, t.Final).omission("the PSAP asked for a fresh MSD, and the vehicle neither sent one nor said that it cannot")
		}
	}
}

// asksForMSD reports an INFO with that request which the vehicle got while the dialog stood.
func asksForMSD(t *index.Transaction) bool {
	control, _ := t.Control()
	return t.Final != nil && !t.Final.HasStatus(481, 500) && t.Lists("Info-Package", ims.PackageMSD) && slices.ContainsFunc(control.Requests, ims.ControlRequest.IsForMSD)
}

func saysUnable(t *index.Transaction) bool {
	control, _ := t.Control()
	refuses := func(r ims.ActionResult) bool { return r.Action == ims.ActionSendData && !r.Success }
	return slices.ContainsFunc(control.Acks, func(a ims.Ack) bool { return slices.ContainsFunc(a.Results, refuses) })
}

func (j *judge) checkFreshMSD(info *index.Transaction, before *index.Message) {
	report := j.against(info.From, info.Message)
	report.checkBlock(info.Message, ims.MSDBlock)
	if !info.Lists("Info-Package", ims.PackageMSD) {
		report.breach("an INFO with an MSD must name the package %s, and Info-Package is %s", ims.PackageMSD, info.Shown("Info-Package"))
	}
	part, _ := before.Block(ims.MSDBlock)
	earlier, err := ims.ParseMSD(part.Data)
	if fresh, ok := report.readMSD(info.Message); ok && err == nil && fresh.VIN == earlier.VIN && fresh.ID == earlier.ID {
		j.against(info.From, info.Message, before).departure("a fresh MSD has a new message identifier, and this one repeats %d", fresh.ID)
	}
}

package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// request is something that began at a UE, or a call-back to one.
type request struct {
	*index.Transaction
	session int
	ue      *labUE
	// regState is the registration over which it goes, or which it makes.
	regState index.RegState
	// registration is the one in force, if the capture shows it.
	registration *request
	// branches are those of its Branches that went to the core.
	branches []*index.Transaction
	// dialog holds the later requests of the call on the UE's link.
	dialog []*index.Transaction
	// challenged marks a REGISTER that follows a challenge.
	challenged bool
	// repeats are the earlier transactions that count as this request.
	repeats []*index.Transaction
	// startedAsECall says that an ecall step makes it.
	startedAsECall bool
	// inClear marks one that went beside the SAs of its UE's registration.
	inClear bool
	// follows422 marks a request that asks again, for a longer session.
	follows422 bool
	// revocation is the NOTIFY that told the P-CSCF of this registration's end, or nil.
	revocation *index.Transaction
	rx         rxCall

	// visited marks one that went to the P-CSCF of a roamer's emergency bearer.
	visited bool
	// emergency and service are what the P-CSCF's lists make of it.
	emergency bool
	service   ims.Service
	// outcome is what the scenario expects to become of it.
	outcome outcome
	// replayed says that the scenario makes it, and early are the steps of its early dialog.
	replayed bool
	early    []exchange
}

func (r *request) isRegister() bool { return r.Method == sipmsg.Register }
func (r *request) isInvite() bool   { return r.Method == sipmsg.Invite }
func (r *request) isCallBack() bool { return r.To == r.ue.captured }
func (r *request) isAttempt() bool  { return !r.isRegister() && !r.isCallBack() }

func (r *request) target() sipmsg.URI { return sipmsg.ParseURI(r.URI) }

func (r *request) sentURN() bool {
	_, is := ims.ParseService(r.URI)
	_, sos := ims.FindSOS(r.URI)
	return is || sos
}

// observe finds the requests to replay, and the P-CSCF that they test.
func (d *draft) observe() error {
	var trace flow.Trace
	sessionOf := map[int]int{}
	for _, n := range d.sessions {
		for _, e := range d.analysed.Sessions[n-1].Trace {
			if _, known := sessionOf[e.Seq]; !known {
				trace, sessionOf[e.Seq] = append(trace, e), n
			}
		}
	}
	slices.SortFunc(trace, func(a, b flow.Entry) int { return cmp.Compare(a.Seq, b.Seq) })
	x := index.New(trace, index.Known{Abridged: true})
	all := transactions(x)
	if err := d.pickPCSCF(all); err != nil {
		return err
	}
	d.messages, d.textStreams = placeMessages(x), x.TextStreams
	d.findCauses()
	ues := map[flow.Node]*labUE{}
	for _, t := range all {
		caller, isCallBack := t.From, t.Method == sipmsg.Invite && sipmsg.HasFold(t.Values("Priority"), "psap-callback")
		if isCallBack {
			caller = t.To
		}
		if t.ToTag != "" || rules.RoleOf(caller) != rules.UE || !isCallBack && !d.takesPart(t) {
			continue
		}
		if isRoutine(t) && !d.isOverEmergencyRegistration(t) && !d.ledToFinding(t) {
			continue
		}
		if ues[caller] == nil {
			if len(ues) == len(labUEs) {
				return fmt.Errorf("the chosen stories have more UEs than the lab's %d; choose fewer with --story", len(labUEs))
			}
			ues[caller] = &labUE{captured: caller, slot: len(ues)}
		}
		d.add(&request{Transaction: t, regState: index.Unregistered, session: sessionOf[t.Seq], ue: ues[caller]}, all)
	}
	if !slices.ContainsFunc(d.requests, func(r *request) bool { return !r.isCallBack() }) {
		return errors.New("the chosen stories have no call or registration from a UE")
	}
	d.Lab.Phones, d.observed = len(ues), slices.Clone(d.requests)
	d.findRevocations(x)
	d.observeRx(x, trace[len(trace)-1].Seq)
	d.pcrfActions = pcrfActionsIn(x)
	d.observeSecurity(x)
	return nil
}

// isRoutine reports a request that UEs send all day, and that leads to nothing.
func isRoutine(t *index.Transaction) bool {
	hasSOSURN := func(b *index.Transaction) bool {
		_, sos := ims.FindSOS(b.URI)
		return sos
	}
	emergency := t.Final.HasStatus(380) || hasSOSURN(t) || slices.ContainsFunc(t.Branches, hasSOSURN)
	return !emergency && sipmsg.ParseURI(t.URI).Number() != "112" &&
		slices.Contains([]sipmsg.Method{sipmsg.Options, sipmsg.Subscribe, sipmsg.Notify, "PUBLISH"}, t.Method)
}

// isOverEmergencyRegistration reports a subscription that the P-CSCF has to block.
func (d *draft) isOverEmergencyRegistration(t *index.Transaction) bool {
	over := index.Registered
	for _, r := range d.requests {
		if r.isRegister() && r.From == t.From && r.Src == t.Src {
			over = r.regState
		}
	}
	return t.Method == sipmsg.Subscribe && over == index.EmergencyRegistered
}

// pickPCSCF takes the one that is found at fault, or else the first to be used.
func (d *draft) pickPCSCF(all []*index.Transaction) error {
	used := first(all, func(t *index.Transaction) bool {
		return rules.RoleOf(t.From) == rules.UE && rules.RoleOf(t.To) == rules.PCSCF
	})
	if used == nil {
		return errors.New("the capture shows no request from a UE to a P-CSCF, so there is nothing to replay; " +
			"capture that link too, or name the two with --ue and --pcscf")
	}
	var findings []rules.Finding
	for _, n := range d.sessions {
		findings = append(findings, d.analysed.Sessions[n-1].Findings...)
	}
	findings = slices.DeleteFunc(findings, func(f rules.Finding) bool { return f.Severity == rules.Unknown })
	d.pcscf = used.To
	if i := slices.IndexFunc(findings, func(f rules.Finding) bool {
		return f.Severity == rules.Violation && rules.RoleOf(f.Culprit) == rules.PCSCF
	}); i >= 0 {
		d.pcscf = findings[i].Culprit
	}
	for _, f := range findings {
		if f.Culprit == d.pcscf {
			d.breaches = append(d.breaches, f)
		} else {
			d.assume("The %s of %s by %s is left out: the lab's own nodes keep the rules.", f.Severity, f.Rule, f.Culprit)
		}
	}
	d.coreSeen = slices.ContainsFunc(d.analysed.Messages, func(m analysis.Message) bool { return m.From == d.pcscf && rules.RoleOf(m.To) != rules.UE })
	return nil
}

// takesPart leaves out a roamer's home P-CSCF when the visited one is under test.
func (d *draft) takesPart(t *index.Transaction) bool {
	return rules.RoleOf(t.To) == rules.PCSCF && (!isVisited(d.pcscf) || isVisited(t.To))
}

func isVisited(n flow.Node) bool { return n[0] == 'v' }

func (d *draft) add(r *request, all []*index.Transaction) {
	r.branches = slices.DeleteFunc(slices.Clone(r.Branches), func(b *index.Transaction) bool { return rules.RoleOf(b.To) == rules.UE })
	for _, t := range all {
		onLink := t.From == r.From && t.To == r.To || t.From == r.To && t.To == r.From
		if onLink && t.ToTag != "" && t.CallID == r.CallID && t.Seq > r.Seq {
			r.dialog = append(r.dialog, t)
		}
	}
	r.visited = isVisited(r.To) && !isVisited(d.pcscf)
	d.dropRepeated(r)
	d.findRegState(r)
	d.enqueue(r)
}

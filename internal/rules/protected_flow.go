package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// The duties in this file are the same for IPsec and for TLS (TS 33.203 7.1, O.2.2).

// over runs monitors on a trace that has a protection.
func over(p index.Protection, parts ...monitor) monitor {
	return func(j *judge) {
		if j.Shows(p) {
			all(parts...)(j)
		}
	}
}

// staysProtected finds what one end sends in clear, in a transaction or a dialog that began protected.
func staysProtected(p index.Protection, role Role) monitor {
	return eachTransaction(func(j *judge, t *index.Transaction) {
		if j.ProtectionOf(t.Message) != p {
			return
		}
		leaks := func(m *index.Message) bool {
			onLink := m.From == t.From && m.To == t.To || m.From == t.To && m.To == t.From
			failedAuthentication := p == index.IPsec && m.Method == sipmsg.Register && m.Status >= 400 // 7.4.2a has it reported in clear
			return onLink && RoleOf(m.From) == role && !m.Injected && j.IsInClear(m) && !failedAuthentication
		}
		if leaked := j.FirstThatFollows(t, leaks); leaked != nil {
			j.against(leaked.From, t.Message, leaked).labBreach("what began over %s must stay there, and the %s went to %s in clear", p, leaked.Name(), leaked.To)
		}
	})
}

// guardsDialog finds a request in clear that the P-CSCF has passed on in a protected dialog.
// O.2.2 lets the messages of an emergency call come outside TLS.
func guardsDialog(p index.Protection) monitor {
	return eachTransaction(func(j *judge, t *index.Transaction) {
		if !t.IsInitial() || j.ProtectionOf(t.Message) != p || p == index.TLS && len(t.BranchesTo(ECSCF)) > 0 {
			return
		}
		served := func(m *index.Message) bool {
			leg := j.LegOf(m) // the other end may be a UE too, and have no protection
			return m.IsRequest() && RoleOf(m.From) == UE && len(m.Relays) > 0 && j.IsInClear(m) && (leg == nil || leg.Opener == t)
		}
		if m := j.FirstThatFollows(t, served); m != nil {
			j.against(m.To, t.Message, m, m.Relays[0]).labBreach("a request in clear must have no part in a dialog over %s, and the %s went on to %s", p, m.Name(), m.Relays[0].To)
		}
	})
}

// eachInClear visits the initial requests in clear from one role to another, where the UE has registered only over a protection.
func eachInClear(p index.Protection, from, to Role, check func(*judge, *index.Transaction, *index.Registration)) monitor {
	return eachTransaction(func(j *judge, t *index.Transaction) {
		if !t.IsInitial() || !t.Between(from, to) || !j.IsInClear(t.Message) {
			return
		}
		if r := j.OnlyOver(p, t.Message); r != nil {
			check(j, t, r)
		}
	})
}

// usesProtection lets a UE make an anonymous call in clear.
func usesProtection(p index.Protection) monitor {
	return eachInClear(p, UE, PCSCF, func(j *judge, t *index.Transaction, r *index.Registration) {
		if !t.Injected && !t.HasNoIdentity() {
			j.against(t.From, r.Message, t.Message).labBreach("a UE that is registered over %s must send its requests that way, and the %s went in clear", p, t.Method)
		}
	})
}

// deliversProtected leaves the P-CSCF's own requests alone.
func deliversProtected(p index.Protection) monitor {
	return eachInClear(p, PCSCF, UE, func(j *judge, t *index.Transaction, r *index.Registration) {
		if t.Parent != nil {
			j.against(t.From, r.Message, t.Message).labBreach("a request for a user who is registered over %s must go that way, and the %s went in clear", p, t.Method)
		}
	})
}

func takesOnlyEmergency(p index.Protection) monitor {
	return eachInClear(p, UE, PCSCF, func(j *judge, t *index.Transaction, r *index.Registration) {
		if b := last(t.BranchesTo(SCSCF)); b != nil && t.SOS() == "" && !j.isCapture() {
			j.against(t.To, r.Message, t.Message, b.Message).breach("in clear only REGISTER and emergency requests may be taken, and the %s went on to %s", t.Method, b.To)
		}
	})
}

// withholdsIdentity leaves an anonymous request to pcscf.anonymous.
func withholdsIdentity(p index.Protection) monitor {
	return eachInClear(p, UE, PCSCF, func(j *judge, t *index.Transaction, r *index.Registration) {
		for _, b := range t.Branches {
			if !t.HasNoIdentity() && slices.ContainsFunc(j.assertedBeyondPCRF(t, b), r.Owns) {
				j.against(t.To, r.Message, t.Message, b.Message).labBreach(
					"a request in clear must not get the identity of a registration over %s, and the %s went on with P-Asserted-Identity %s", p, t.Method, b.Shown("P-Asserted-Identity"))
			}
		}
	})
}

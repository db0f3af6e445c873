package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscfForwardRules = []Rule{{
	ID:        "pcscf.urn",
	Clause:    "TS 24.229 5.2.10.4 step 1",
	Statement: "The request that reaches the E-CSCF is addressed to the sos URN that the UE sent, or else to the one that its number stands for.",
	check:     all(eachForward(forwardsURN), eachForward(spellsForwardedURN)),
}, {
	ID:        "pcscf.gruu",
	Clause:    "TS 24.229 5.2.10.4 step 2",
	Statement: "The P-CSCF remembers the caller's GRUU, and readdresses a target refresh for that GRUU to the UE's address and port.",
	check:     rewritesGRUU,
}, {
	ID:        "pcscf.identity",
	Clause:    "TS 24.229 5.2.10.4 step 3",
	Statement: "The P-CSCF drops P-Preferred-Identity and asserts a SIP and a tel identity of the user: the preferred one if it is registered, the default one if not.",
	check:     eachForward(assertsIdentities),
}}

func forwardsURN(report reporter, c *call, branch *index.Transaction) {
	switch _, isTest := ims.ParseTest(branch.URI); {
	case !report.IsIMS:
	case isTest && (c == nil || c.URI == branch.URI && len(c.services) == 0):
		// A network may route a test call as it does a real one (RFC 6881 15).
	case branch.SOS() == "", branch.HasOddURN() && (c == nil || c.URI != branch.URI):
		report.breach("a request to an E-CSCF must be addressed to an sos URN, and this one is to %s", branch.URI)
	case c != nil && len(c.services) > 0 && !slices.Contains(c.services, branch.SOS()):
		report.breach("%s stands for %s, and it was forwarded as %s", c.URI, c.services[0], branch.URI)
	}
}

func assertsIdentities(report reporter, c *call, branch *index.Transaction) {
	asserted, shown := branch.URIs("P-Asserted-Identity"), branch.Shown("P-Asserted-Identity")
	switch {
	case !report.IsIMS || c != nil && c.RegState == index.Unregistered:
		return
	case branch.Get("P-Preferred-Identity") != "":
		report.breach("P-Preferred-Identity must be removed, and %s went on", branch.Shown("P-Preferred-Identity"))
		return
	case c == nil || !c.IsRegistered() || len(c.Reg.Identities) == 0:
		report.unknown("P-Asserted-Identity is %s, and the user's registered identities are not in the trace", shown)
		return
	}
	report = report.against(c.To, c.Message, c.Reg.Final, branch.Message)
	if i := slices.IndexFunc(asserted, func(u sipmsg.URI) bool { return !c.Reg.Owns(u) }); i >= 0 {
		report.breach("only the user's own identities may be asserted, and %s is not one of them", asserted[i])
		return
	}
	for _, kind := range []func(sipmsg.URI) bool{sipmsg.URI.IsSIP, index.IsTel} {
		if slices.ContainsFunc(c.Reg.Identities, kind) && !slices.ContainsFunc(asserted, kind) || len(asserted) > 2 {
			report.breach("one SIP and one tel identity must be asserted, and P-Asserted-Identity is %s", shown)
			return
		}
	}
	if want := c.identitiesDue(); !slices.ContainsFunc(want, func(u sipmsg.URI) bool { return holds(asserted, u) }) {
		report.breach("the identity to assert is %s, and P-Asserted-Identity is %s", want[0], shown)
	}
}

// identitiesDue returns the identities of which one must be asserted.
func (c *call) identitiesDue() []sipmsg.URI {
	foreign := func(u sipmsg.URI) bool { return !holds(c.Reg.Identities, u) }
	if preferred := slices.DeleteFunc(c.URIs("P-Preferred-Identity"), foreign); len(preferred) > 0 {
		return preferred[:1]
	}
	// The P-CSCF may honour, or ignore, a UE that asserts an identity that is its own.
	return slices.Concat(c.Reg.Identities[:1], slices.DeleteFunc(c.URIs("P-Asserted-Identity"), foreign))
}

// rewritesGRUU goes by the UE's Contact, since a P-CSCF that hides topology
// shows the core another. One that is back to back is the only peer of the UE,
// and is sent nothing for the GRUU unless it has passed that on.
func rewritesGRUU(j *judge) {
	saved := map[link.Call]*call{}
	for _, c := range j.calls {
		if c.emergency && !c.Unlinked() && c.Address("Contact").URI.Params.Has("gr") {
			saved[c.Link.Call] = c
		}
	}
	for _, t := range j.Transactions {
		c := saved[t.Link.Call]
		if c == nil || t.To != c.To || t.From == c.From || t.ToTag == "" || !t.WasHeard() || t.Method != sipmsg.Invite && t.Method != sipmsg.Update {
			continue
		}
		gruu := c.Address("Contact").URI
		addressed := sipmsg.ParseURI(t.URI).Params.Has("gr")
		for _, b := range t.Branches {
			target := sipmsg.ParseURI(b.URI)
			address, _ := target.AddrPort()
			kept := target.Params.Has("gr") && target.Equal(gruu) && address != b.Dst
			// In the field the protected server port is not the port that the UE sends from.
			if kept && (addressed || !c.BackToBack()) || addressed && (b.To != c.From || j.hasLabAddresses() && address != j.ListensAt(c.Message)) {
				j.against(c.To, t.Message, b.Message).breach("a target refresh for the GRUU must be readdressed to the UE's address and port, and it went to %s as %s", b.To, b.URI)
			}
		}
		if addressed && j.Complete && len(t.Branches) == 0 && t.Final.IsFailure() && !t.IsInjected() && !j.isDead(c.From) && !t.Final.HasStatus(481, 491) {
			j.against(c.To, t.Message, t.Final).breach("a target refresh for the GRUU %s must reach the UE, and the P-CSCF answered %d", t.URI, t.Final.Status)
		}
	}
}

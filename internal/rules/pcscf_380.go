package rules

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var pcscf380Rules = []Rule{{
	ID:        "pcscf.380-identity",
	Clause:    "TS 24.229 5.2.10.4 0A a III",
	Statement: "A 380 asserts the URI that the P-CSCF wrote in the user's Path, or the P-CSCF's own URI for a caller with no registration.",
	check:     eachRejection(assertsPath),
}, {
	ID:        "pcscf.380-contact",
	Clause:    "TS 24.229 5.2.10.4 0A a III",
	Statement: "When the Request-URI tells which service is wanted, the Contact of the 380 names it as an sos URN.",
	check:     all(eachRejection(namesService), eachRejection(spellsContact)),
}, {
	ID:        "pcscf.380-body",
	Clause:    "TS 24.229 5.2.10.4 0A a II-IV",
	Statement: "A 380 has a version 1 application/3gpp-ims+xml body of type emergency with the operator's reason, whatever the request's Accept said.",
	check:     eachRejection(hasAlternativeBody),
}, {
	ID:        "pcscf.380-action",
	Clause:    "TS 24.229 5.2.10.4 0A a IV",
	Statement: "A 380 asks for an emergency registration when the operator's setting says so: for a URN, always or never.",
	check:     eachRejection(asksAsConfigured),
}}

func assertsPath(report reporter, c *call) {
	asserted, shown := c.Final.URIs("P-Asserted-Identity"), c.Final.Shown("P-Asserted-Identity")
	var path sipmsg.URI
	var known bool
	if c.IsRegistered() {
		// The UE compares with what it was told, which a P-CSCF that hides topology may have rewritten.
		if path, known = c.Reg.PathAtUE(); !known {
			path, known = c.Reg.Path()
		}
	}
	// A name cannot be told from the P-CSCF's own, as names are never looked up.
	mayBeOwn := func(u sipmsg.URI) bool {
		address, literal := u.AddrPort()
		return u.IsSIP() && (!literal || !c.Dst.IsValid() || address == c.Dst || report.NodeAt[address] == c.To)
	}
	switch {
	case !slices.ContainsFunc(asserted, sipmsg.URI.IsSIP):
		report.breach("a 380 must assert the P-CSCF's SIP URI, and its P-Asserted-Identity is %s", shown)
	case known:
		if !holds(asserted, path) {
			report.against(c.To, c.Message, c.Reg.Final, c.Final).breach("a 380 must assert the URI from Path, %s, and its P-Asserted-Identity is %s", path, shown)
		}
	case c.RegState != index.Unregistered:
		report.unknown("the 380 asserts %s, and the Path of the user's registration is not in the trace", shown)
	case !slices.ContainsFunc(asserted, mayBeOwn):
		report.departure("a 380 to an unregistered caller must assert the P-CSCF's own URI, at %s, and its P-Asserted-Identity is %s", c.Dst, shown)
	}
}

func namesService(report reporter, c *call) {
	got, shown := c.Final.SOSContact(), c.Final.Shown("Contact")
	want := c.services
	if len(want) == 0 && len(c.ECSCFBranches) > 0 && c.ECSCFBranches[0].SOS() != "" {
		want = []ims.Service{c.ECSCFBranches[0].SOS()} // what the P-CSCF itself deduced
	}
	switch {
	case c.IsInjected() || slices.Contains(want, got):
	case len(want) > 0 && (got != "" || !slices.Contains(want, ims.SOS)):
		report.breach("%s stands for %s, and the Contact of the 380 is %s", c.URI, want[0], shown)
	case got == "" && c.Final.Get("Contact") != "":
		report.departure("the Contact of an emergency 380 should be an sos URN or absent, and it is %s", shown)
	case got == "" && len(want) == 0 && !isUniversal(c.Identifier()):
		report.unknown("the 380 has no Contact, and without the number lists it is not known whether %s has a service type", c.URI)
	}
}

func hasAlternativeBody(report reporter, c *call) {
	doc := c.Final.Part(ims.TypeIMS)
	body, err := c.Final.ReadAlternative()
	switch {
	case err != nil && c.Final.IsCut() && !report.Complete:
		report.unknown("the body of the 380 is cut short in the trace")
	case len(doc) == 0 && len(c.Final.Body) == 0:
		report.breach("a 380 must have an %s body, and it has no body", ims.TypeIMS)
	case len(doc) == 0:
		report.breach("a 380 must have an %s body, and its Content-Type is %s", ims.TypeIMS, c.Final.Shown("Content-Type"))
	case err != nil:
		report.breach("the body of the 380 cannot be read: %v", err)
	case body.Version != "1":
		report.breach("the body of a 380 must have version 1, and it has %q", body.Version)
	case body.Type != ims.TypeEmergency:
		report.breach("the body of a 380 must have type emergency, and it has %q", body.Type)
	case body.NoReason:
		report.breach("the body of a 380 must have a reason element, and it has none")
	case strings.TrimSpace(c.policy.Reason) == "":
	case body.Reason == "":
		report.breach("a 380 must give the operator's reason, and its reason element is empty")
	case !slices.Contains(report.FreeReason, c.To) && !slices.Equal(strings.Fields(body.Reason), strings.Fields(c.policy.Reason)):
		report.breach("the operator's reason is %q, and the 380 gives %q", c.policy.Reason, body.Reason)
	}
}

// relays380 reports that the UE's 380 is an E-CSCF's. A UE that sent a URN gets
// the best of their responses, and the P-CSCF does not answer for its content.
func (c *call) relays380() bool {
	return c.isURN && slices.ContainsFunc(c.ECSCFBranches, func(branch *index.Transaction) bool {
		return branch.Final.HasStatus(380) && bytes.Equal(branch.Final.Body, c.Final.Body)
	})
}

func asksAsConfigured(report reporter, c *call) {
	body := c.Final.Alternative()
	// Without the setting either reading of item IV is right, and a URN outside
	// the sos tree may count as a URN or not.
	if c.policy.Action == "" || body.Type == "" || c.policy.Action == "when-urn" && (c.isURN && c.SOS() == "" || c.HasOddURN() && !report.isOwn(c.To)) {
		return
	}
	due := c.policy.Action == "always" || c.policy.Action == "when-urn" && c.isURN
	switch asks := body.Asks(ims.ActionRegister); {
	case due && !asks:
		report.breach("with the setting %s, the 380 for %s must ask for an emergency registration, and it does not", c.policy.Action, c.URI)
	case asks && !due:
		report.breach("with the setting %s, the 380 for %s must not ask for an emergency registration, and it does", c.policy.Action, c.URI)
	}
}

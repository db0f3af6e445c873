package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/testbed/flow"
)

var sipTLSRules = []Rule{{
	ID:        "sip.tls",
	Clause:    "TS 33.203 O.2; RFC 3261 18, 26.3.1",
	Statement: "A UE verifies the P-CSCF's certificate. What follows from a request or a registration over TLS stays on TLS, and a request in clear does not get that registration's identity.",
	check: all(eachTransaction(verifiesCertificate), over(index.TLS,
		eachTransaction(namesTLS), eachTransaction(routesOverTLS),
		staysProtected(index.TLS, UE), usesProtection(index.TLS),
		staysProtected(index.TLS, PCSCF), guardsDialog(index.TLS), deliversProtected(index.TLS), takesOnlyEmergency(index.TLS), withholdsIdentity(index.TLS),
	)),
}}

func verifiesCertificate(j *judge, t *index.Transaction) {
	if flaw := j.Untrusted[t.To]; flaw != "" && RoleOf(t.From) == UE && !t.Injected {
		j.against(t.From, t.Message).breach("a UE must send nothing to a P-CSCF whose certificate does not fit (%s), and it sent %s to %s", flaw, t.Method, t.To)
	}
}

func namesTLS(j *judge, t *index.Transaction) {
	if t.Transport == flow.TLS && !t.ViaNames(flow.TLS) && !t.Injected {
		protocol, _, _ := strings.Cut(t.Get("Via"), ";")
		j.against(t.From, t.Message).breach("the Via of a request over TLS must name TLS, and that of the %s is %s", t.Method, protocol)
	}
}

// routesOverTLS only warns: a UE that keeps to its connection whatever the route says is not harmed.
func routesOverTLS(j *judge, t *index.Transaction) {
	if t.Transport != flow.TLS || !t.IsInitial() {
		return
	}
	m, routes := t.Message, t.URIs("Record-Route")
	if RoleOf(t.From) == UE {
		if m = t.Final; !m.IsSuccess() {
			return
		}
		routes = m.URIs("Record-Route")
		slices.Reverse(routes)
	}
	if len(routes) == 0 {
		return
	}
	nearest := routes[0]
	if _, literal := nearest.AddrPort(); literal && nearest.Scheme != "sips" && !strings.EqualFold(nearest.Params.Get("transport"), string(flow.TLS)) {
		j.against(m.From, m).departure("the Record-Route entry next to the UE should lead to TLS, and that of the %s is %s", m.Name(), nearest)
	}
}

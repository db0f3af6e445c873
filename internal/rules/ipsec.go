package rules

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// The two ends have most duties alike, so the monitors take the role that they judge.
var ipsecRules = []Rule{{
	ID:        "pcscf.ipsec",
	Clause:    "TS 33.203 6.1, 7.1, 7.4",
	Statement: "The P-CSCF sets up four SAs for each registration, and new ones at each authentication. What begins over them stays there. In clear it takes only REGISTER and emergency requests, and asserts no identity for those. A forged or replayed packet has no effect.",
	check: over(index.IPsec, namesNewEnds(PCSCF), staysProtected(index.IPsec, PCSCF), confirmsOverNewSAs, eachTransaction(ignoresDamage(PCSCF)),
		guardsDialog(index.IPsec), eachTransaction(marksUnprotected), deliversProtected(index.IPsec),
		takesOnlyEmergency(index.IPsec), withholdsIdentity(index.IPsec)),
}, {
	ID:        "ue.sec-agree",
	Clause:    "RFC 3329 2.3.1; TS 33.203 7",
	Statement: "A UE answers a challenge over the new SAs, mirrors the P-CSCF's list in each protected request, and has SAs of its own for an emergency registration. Once registered it sends only REGISTER and anonymous calls in clear. A forged or replayed packet has no effect.",
	check: over(index.IPsec, namesNewEnds(UE), staysProtected(index.IPsec, UE), eachTransaction(ignoresDamage(UE)),
		answersOverNewSAs, eachTransaction(mirrorsServer), usesProtection(index.IPsec), eachInClear(index.IPsec, PCSCF, UE, takesNothingInClear)),
}}

// namesNewEnds checks the SPIs and ports that one end has chosen.
func namesNewEnds(role Role) monitor {
	endOf := func(s *index.SAs) (index.ProtectedEnd, *index.Message) {
		if role == UE {
			return s.UE, s.Message
		}
		return s.PCSCF, s.Final
	}
	return func(j *judge) {
		for _, s := range j.SAs {
			own, named := endOf(s)
			if named.Injected {
				continue
			}
			report := j.against(named.From, s.Message, s.Final)
			if slices.ContainsFunc([]uint64{own.ClientPort, own.ServerPort}, func(port uint64) bool { return port == 5060 || port == 5061 }) {
				report.labBreach("a protected port must be neither 5060 nor 5061, and port-c is %d and port-s %d", own.ClientPort, own.ServerPort)
			}
			if role == PCSCF && own.SharesSPI(s.UE) {
				report.labBreach("the P-CSCF's SPIs must differ from the UE's, as all four SAs have the same keys, and they are %d and %d", own.ClientSPI, own.ServerSPI)
			}
			if old := j.SAsOf(s.Message); old != nil && old.Registration != nil && old.IsEmergencyRegister() == s.IsEmergencyRegister() {
				before, _ := endOf(old)
				checkReauthentication(report, before, own)
			}
			if ordinary := j.ordinarySAsBeside(s); ordinary != nil {
				// One P-CSCF port can serve several SAs, since the UE's port tells them apart.
				if other, _ := endOf(ordinary); own.SharesSPI(other) {
					report.labBreach("an emergency registration must have SAs of its own, and of its SPIs %d and %d the ordinary registration has one too", own.ClientSPI, own.ServerSPI)
				} else if role == UE && own.ClientPort == other.ClientPort {
					report.labBreach("an emergency registration must have SAs of its own, and its port-c %d is the ordinary registration's", own.ClientPort)
				}
			}
		}
	}
}

func checkReauthentication(report reporter, before, now index.ProtectedEnd) {
	switch {
	case now.ServerPort != before.ServerPort:
		report.labBreach("a re-authentication must keep the protected server port, and it went from %d to %d", before.ServerPort, now.ServerPort)
	case now.ClientPort == before.ClientPort:
		report.labBreach("a re-authentication must change the protected client port, and it is still %d", now.ClientPort)
	case now.SharesSPI(before):
		report.labBreach("a re-authentication must bring new SPIs, and they are %d and %d after %d and %d", now.ClientSPI, now.ServerSPI, before.ClientSPI, before.ServerSPI)
	}
}

// ordinarySAsBeside returns, for the SAs of an emergency registration, those of the live ordinary one between the same addresses, or nil.
func (j *judge) ordinarySAsBeside(s *index.SAs) *index.SAs {
	live := j.OnlyOverSAs(s.Message)
	if !s.IsEmergencyRegister() || live == nil || live.Emergency || live.Src.Addr() != s.Src.Addr() || live.Dst.Addr() != s.Dst.Addr() {
		return nil
	}
	return j.SAsOf(live.Message)
}

func confirmsOverNewSAs(j *judge) {
	for _, s := range j.SAs {
		if r := s.Registration; r != nil && !j.IsInClear(r.Final) && j.SAsOf(r.Final) != s && !j.isCapture() {
			j.against(r.To, r.Message, r.Final).breach("the 200 that ends an authentication must go over the new SAs, and it went over others")
		}
	}
}

// ignoresDamage finds the effect of a packet that a fault has damaged.
func ignoresDamage(role Role) func(*judge, *index.Transaction) {
	return func(j *judge, t *index.Transaction) {
		if e := t.ESP; e != nil && e.Damage != "" && RoleOf(t.To) == role {
			// The link step pairs nothing with a copy that is lost, so a request that goes on too early may have no parent.
			effects := slices.Clone(t.Responses)
			for _, b := range j.Transactions {
				if b.From == t.To && b.Method == t.Method && (b.Parent == nil || b.Parent == t) {
					effects = append(effects, b.Message)
				}
			}
			if effect := first(effects, func(m *index.Message) bool { return t.At < m.At && m.At < t.Heard }); effect != nil {
				j.against(t.To, t.Message, effect).breach("a packet that fails its integrity check must have no effect, and the %s (%s) led to a %s", t.Name(), e.Damage, effect.Name())
			}
		}
		// A transaction absorbs any other repeat. The P-CSCF may repeat an ACK by itself for each 2xx that it gets.
		for _, ack := range t.Acks {
			if ack.Replays == 0 || RoleOf(ack.To) != role || len(t.Branches) == 0 {
				continue
			}
			branch := last(t.Branches)
			if sent, owed := copies(branch.Acks), max(copies(t.Acks)-ack.Replays, copies(branch.Answers())); branch.Final.IsSuccess() && sent > owed {
				j.against(t.To, ack, branch.Acks[0]).breach("a replayed packet must have no effect, and the ACK went on to %s %d times", branch.To, sent)
			}
		}
	}
}

func copies(messages []*index.Message) (n int) {
	for _, m := range messages {
		n += m.Copies
	}
	return n
}

func marksUnprotected(j *judge, t *index.Transaction) {
	if t.Method != sipmsg.Register || !t.Between(UE, PCSCF) || !j.IsInClear(t.Message) {
		return
	}
	for _, b := range t.Branches {
		if strings.EqualFold(b.Auth("Authorization", "integrity-protected"), "yes") {
			j.against(t.To, t.Message, b.Message).labBreach(`a REGISTER in clear must not reach the S-CSCF as protected, and it went on with integrity-protected="yes"`)
		}
	}
}

// answersOverNewSAs finds the REGISTER that answers each challenge (7.2, SM7).
func answersOverNewSAs(j *judge) {
	challenged := map[string]*index.SAs{}
	for _, s := range j.SAs {
		if nonce := s.Final.Auth("WWW-Authenticate", "nonce"); nonce != "" && !isMasked(nonce) {
			challenged[nonce] = s
		}
		if !s.Injected && (!s.Lists("Require", secAgree) || !s.Lists("Proxy-Require", secAgree)) {
			j.against(s.From, s.Message).departure("a REGISTER with Security-Client must have sec-agree in Require and in Proxy-Require")
		}
	}
	for _, t := range j.unjudged {
		if t.Method != sipmsg.Register || t.Injected || !t.Between(UE, PCSCF) {
			continue
		}
		s := challenged[t.Auth("Authorization", "nonce")]
		if s == nil || t.CallID != s.CallID || t.Sequence != s.Sequence+1 || t.Auth("Authorization", "response") == "" || t.Auth("Authorization", "auts") != "" {
			continue
		}
		report := j.against(t.From, s.Final, t.Message)
		if over := j.SAsOf(t.Message); j.IsInClear(t.Message) || over != nil && over != s {
			report.labBreach("a challenge must be answered over the SAs that it has made, and the REGISTER went another way")
		}
		if !slices.Equal(mechanisms(t.Message, securityClient), mechanisms(s.Message, securityClient)) && !isMasked(t.Shown(securityClient)+s.Shown(securityClient)) {
			report.labBreach("the answer to a challenge must repeat Security-Client, and it has %s", t.Shown(securityClient))
		}
	}
}

func mirrorsServer(j *judge, t *index.Transaction) {
	s := j.SAsOf(t.Message)
	if s == nil || RoleOf(t.From) != UE || t.Injected || t.Method == sipmsg.Cancel || isMasked(t.Shown(securityVerify)+s.Final.Shown(securityServer)) {
		return
	}
	if !slices.Equal(mechanisms(t.Message, securityVerify), mechanisms(s.Final, securityServer)) {
		verify, server := differing(t.Shown(securityVerify), s.Final.Shown(securityServer))
		j.against(t.From, s.Final, t.Message).labBreach("each protected request must mirror Security-Server, and the %s has %s where %s was offered", t.Name(), verify, server)
	}
}

func takesNothingInClear(j *judge, t *index.Transaction, r *index.Registration) {
	if t.Final.IsSuccess() && !t.IsInjected() {
		j.against(t.To, r.Message, t.Message, t.Final).labBreach("a UE that is registered over SAs must take no request in clear, and it accepted the %s", t.Method)
	}
}

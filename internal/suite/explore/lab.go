package explore

import (
	"slices"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/ecscf"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// partnerIMSI is that of an inbound roamer from [plan.LabPartner].
const partnerIMSI = "002020000000001"

// policy draws all that an outside P-CSCF is started with.
func (g generator) policy() {
	g.Lab.IPv6 = g.chance(3) && (g.profile == nil || g.profile.IPv6)
	if g.chance(35) {
		return
	}
	c := &g.Lab.PCSCF
	changes := func(percent int, key string, rule rules.ID) bool {
		return g.chance(percent, rule) && (g.profile == nil || slices.Contains(g.profile.Policy, key))
	}
	if changes(30, "numbers", "pcscf.lists") {
		c.Numbers["115"], c.Numbers["116"] = pick(g, ims.Ambulance, ims.Marine, ims.SOS+".gas", ims.Police+".traffic"), ""
	}
	if changes(50, "partners", "pcscf.lists") {
		c.Partners = pcscf.Partners{
			g.visited():     {"999": ims.Ambulance, pick(g, "118", "119"): ims.Mountain},
			plan.LabPartner: {"133": ims.Police},
		}
	}
	if changes(20, "local", "pcscf.local-policy") {
		c.Local = pcscf.Reject
	}
	if changes(20, "anonymous", "pcscf.anonymous") {
		c.Anonymous = pcscf.Reject
	}
	if changes(40, "action", "pcscf.380-action") {
		c.Action = pick(g, pcscf.Always, pcscf.Never)
	}
	if changes(20, "reason", "pcscf.380-body") {
		c.Reason = pick(g, "Dial again", `Fire & rescue <"112">`)
	}
	if changes(12, "support", "pcscf.unsupported") {
		c.Support = pick(g, pcscf.URNOnly, pcscf.Barred, pcscf.Incapable)
	}
	if changes(12, "unserved_services", "pcscf.unsupported") {
		c.UnservedServices = pcscf.Services{pick(g, ims.Police, ims.Fire, ims.SOS)}
	}
	if changes(6, "unserved_cells", "pcscf.unsupported") {
		c.UnservedCells = []string{g.cellPrefix(pick(g, "001010001", "001010002"))}
	}
	if changes(10, "unserved_access", "pcscf.unsupported") {
		c.UnservedAccess = []string{pick(g, "IEEE-802.11", "3GPP-E-UTRAN-FDD", "3GPP-NR-FDD")}
	}
	c.LastCell = changes(15, "last_cell", "pcscf.roaming-380")
}

// servesAll reports a policy that takes each emergency call of a registered user at home.
func (g generator) servesAll() bool {
	c := g.Lab.PCSCF
	return c.Local == pcscf.Forward && c.Support == pcscf.Full && len(c.UnservedServices)+len(c.UnservedCells)+len(c.UnservedAccess) == 0
}

func (g generator) transport() {
	vary(g, 15, &g.Lab.Transport, flow.TCP)
	if g.profile != nil && !slices.Contains(g.profile.Transports, g.Lab.Transport) {
		g.Lab.Transport = g.profile.Transports[0]
	}
}

// subscriber draws the UE's SIM, its network and whether it has registered.
func (g generator) subscriber() {
	l := &g.Lab
	switch {
	case g.chance(8, "pcscf.anonymous"):
		testbed.NoSIM(l)
	case g.chance(3, "pcscf.anonymous"):
		l.UE.SIM.State = ue.Refused
	case g.chance(5, "pcscf.anonymous"):
		l.UE.Radio.Service, l.UE.Radio.Authenticated = pick(g, ue.Limited, ue.PLMNSearch), g.chance(50)
	default:
		l.Registered = !g.chance(12, "pcscf.anonymous")
	}
	switch {
	case g.chance(18, "pcscf.roaming-380"):
		testbed.Roaming(l)
	case g.chance(18, "pcscf.lists"):
		l.UE.SIM.IMSI = partnerIMSI
	}
	vary(g, 8, &l.UE.Radio.Cell, "", "00020000202")
	vary(g, 15, &l.SCSCF.GRUU, false)
	vary(g, 8, &l.SCSCF.Auth, scscf.Digest)
}

// radio draws the row of Table H.1, and the UE's choices within it.
func (g generator) radio() {
	config, radio := &g.Lab.UE, &g.Lab.UE.Radio
	vary(g, 45, &radio.CS, ue.Attached, ue.Attached, ue.Available)
	if !g.Lab.Registered {
		vary(g, 15, &radio.PS, ue.Available, ue.Unavailable)
	}
	vary(g, 8, &radio.VoIMS, false)
	vary(g, 12, &radio.EMS, false)
	vary(g, 8, &radio.EmergencyBearers, false)
	vary(g, 10, &radio.Access, ue.GPRS)
	vary(g, 12, &radio.CSKind, ue.Other, ue.OtherNoEmergency)
	vary(g, 20, &radio.CSResult, ue.Releases, ue.LimitsService)
	vary(g, 10, &config.Prefer, ue.CS)
	vary(g, 25, &config.ReuseRegistration, true)
	vary(g, 15, &config.AfterFailedRegistration, ue.WhenIndicated, ue.Never)
	vary(g, 15, &config.AnonymousSecondAttempt, false)
	for _, list := range []*ue.Numbers{&config.SIM.Numbers, &radio.Numbers} {
		if g.chance(15) {
			*list = ue.Numbers{pick(g, "110", "118", "115"): pick(g, 0, ue.Police, ue.Fire, ue.Mountain, ue.Police|ue.Ambulance)}
		}
	}
	g.accesses()
}

// accesses draws what Release 17 adds to the table, and Wi-Fi.
func (g generator) accesses() {
	config, radio := &g.Lab.UE, &g.Lab.UE.Radio
	if config.Release17 = g.chance(20, "ue.domain-5g"); config.Release17 {
		vary(g, 80, &radio.Access, ue.NR, ue.NR, ue.EUTRA5GC)
		vary(g, 40, &radio.EMS, false)
		on5GS := radio.Access == ue.NR || radio.Access == ue.EUTRA5GC
		radio.ESFB = on5GS && g.chance(50)
		if g.chance(50) {
			radio.OtherRAT = &ue.RAT{Access: ue.EPS, EMS: g.chance(70), ECL: g.chance(50)}
			if !on5GS {
				radio.OtherRAT.Access, radio.OtherRAT.ESFB = ue.NR, g.chance(50)
			}
			radio.DualRegistration = on5GS && radio.PS == ue.Attached && g.chance(20)
		}
	}
	vary(g, 20, &radio.ECL, false)
	if radio.WLAN = g.chance(12, "ue.wlan"); radio.WLAN {
		vary(g, 50, &radio.PS, ue.Unavailable)
		vary(g, 70, &radio.AccessPoint, "020000000001")
		radio.DualRegistration = radio.DualRegistration && radio.PS == ue.Attached
	}
}

// session draws what the two ends put into a call.
func (g generator) session() {
	l := &g.Lab
	if g.chance(20, "pcscf.location-intact") {
		testbed.Located(l)
	}
	vary(g, 15, &l.UE.Preconditions, ue.Used, ue.Used, ue.Unsupported)
	vary(g, 10, &l.UE.EarlyMedia, true)
	for _, callee := range []*psap.Config{&l.PSAP, &l.SCSCF.Callee} {
		vary(g, 8, &callee.Preconditions, psap.Required, psap.Unsupported)
		vary(g, 6, &callee.Fork, psap.BothAnswer, psap.FirstEnds)
		vary(g, 6, &callee.EarlyMedia, []string{"sendonly"}, []string{"sendrecv", "inactive"})
		vary(g, 4, &callee.Codecs, []string{"PCMU"})
	}
}

// routing draws how the E-CSCFs find a PSAP.
func (g generator) routing() {
	switch c := &g.Lab.ECSCF; {
	case g.chance(6):
		c.LRF = true
		vary(g, 50, &g.Lab.LRF.PSAPs, nil, []flow.Node{"psap3", "psap2"})
	case g.chance(10):
		c.Routes = []ecscf.Route{
			{Service: pick(g, ims.SOS, ims.Police), PSAP: "psap2"},
			{Service: pick(g, ims.SOS, ims.Fire), Cell: g.cellPrefix("001010001"), PSAP: "psap3"},
		}
	}
}

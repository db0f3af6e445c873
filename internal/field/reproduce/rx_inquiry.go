package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed"
)

// otherCell stands for a cell of the PCRF's that is not the one that the UE claims.
const otherCell = "00020000202"

func requestsIdentities(aar *index.Message) bool {
	return aar.Diameter().Get(diameter.AFRequestedData).Uint()&diameter.WantsIdentities != 0
}

func requestsLocation(aar *index.Message) bool {
	return aar.Diameter().Has(diameter.RequiredAccessInfo)
}

func reportsLocation(m *index.Message) bool {
	return m != nil && (m.Diameter().Has(diameter.UserLocationInfo) || m.Diameter().Holds(diameter.SpecificAction, diameter.AccessInfoReport, diameter.AccessInfoFailed))
}

// replayInquiries has the lab's P-CSCF ask what the captured one did, and the PCRF know as much as it told.
// The values are the lab's. The PCRF says the same of every UE, so the first answer stands.
func (d *draft) replayInquiries() {
	var hasIdentities, hasLocation bool
	for _, r := range d.requests {
		for _, s := range r.rx.sessions {
			if aar := first(s.AARs, requestsIdentities); aar != nil {
				if d.Lab.PCSCF.NetworkIdentity = true; !hasIdentities && resultOf(aar).IsSuccess() {
					hasIdentities = true
					d.giveIdentities(r.ue, aar.Answer.Diameter().Identities())
				}
			}
			if aar := first(s.AARs, requestsLocation); aar != nil {
				if d.Lab.PCSCF.NetworkLocation = true; resultOf(aar).IsSuccess() {
					r.noteLocation(first(append([]*index.Message{aar.Answer}, s.Reports...), reportsLocation))
				}
			}
		}
		if r.rx.located && !hasLocation {
			hasLocation = true
			d.giveLocation(r)
		}
	}
}

// noteLocation takes the PCRF's report, or nil. One that came when the P-CSCF had decided counts as none.
func (r *request) noteLocation(report *index.Message) {
	late := report == nil || len(r.branches) > 0 && r.branches[0].Seq < report.Seq || r.Final != nil && r.Final.Seq < report.Seq
	if r.rx.located, r.rx.unlocated = !late, late; late {
		return
	}
	if cell := report.Diameter().Get(diameter.UserLocationInfo).Cell(); cell != "" {
		radio := "3GPP-E-UTRAN-FDD"
		if longestLTECell := 17; len(cell) > longestLTECell {
			radio = "3GPP-NR-FDD"
		}
		r.rx.place = ims.ParseAccess([]string{radio + ";utran-cell-id-3gpp=" + cell})
	}
}

// whereabouts is where the P-CSCF takes the caller to be: by the PCRF's word, or else by the UE's.
func (r *request) whereabouts() ims.Access {
	access := r.Access()
	if place := r.rx.place; place.PLMN != "" {
		access.PLMN, access.Cell = place.PLMN, place.Cell
	}
	return access
}

func (d *draft) giveIdentities(p *labUE, reported diameter.Identities) {
	c, own := &d.Lab.PCRF, d.config(p)
	c.IMSI, c.MSISDN, c.IMEI = "", "", ""
	if reported.IMSI != "" {
		c.IMSI = own.SIM.IMSI
	}
	if reported.MSISDN != "" {
		c.MSISDN = p.msisdn()
	}
	if reported.IMEI != "" {
		c.IMEI = own.IMEI
	}
}

// giveLocation keeps whether the network and the cell are those that the UE claims.
func (d *draft) giveLocation(r *request) {
	c, place := &d.Lab.PCRF, r.rx.place
	if place.PLMN == "" {
		c.Cell = ""
		return
	}
	if d.networks.own != "" {
		c.PLMN = d.networks.labPLMN(place.PLMN)
	}
	if claimed := r.Access().Cell; claimed != "" && claimed != place.Cell {
		c.Cell = otherCell
	}
}

// isAnsweredForHome reports an emergency REGISTER that the P-CSCF has answered in place of a roamer's home network (TS 23.167 K.3).
func (r *request) isAnsweredForHome() bool {
	return r.isRegister() && r.regState == index.EmergencyRegistered && len(r.branches) == 0 && !r.challenged && r.ue.home != ims.HomePLMN &&
		slices.Contains([]int{200, 403, 420}, r.status())
}

// observeRoamers sets the P-CSCF up to answer such a REGISTER itself. With neither
// the core side nor Rx in the capture, only the 3GPP body shows that the home network did not answer.
func (d *draft) observeRoamers() {
	r := first(d.requests, (*request).isAnsweredForHome)
	if r == nil || !d.coreSeen && len(d.inquiries) == 0 && r.Final.Alternative().Type == "" {
		return
	}
	p := &d.Lab.PCSCF
	p.NoRoamingInterface = true
	if len(d.inquiries) == 0 && r.status() == 403 {
		return
	}
	testbed.WithPCRF(&d.Lab)
	p.GIBA, d.Lab.PCRF.IMSI = true, d.config(r.ue).SIM.IMSI
	if len(d.inquiries) > 0 {
		d.giveIdentities(r.ue, d.inquiries[0].Answer.Diameter().Identities())
	}
	// To the lab's UE, the REGISTER that follows a 420 is part of the same registration.
	again := first(d.requests, func(next *request) bool { return next.ue == r.ue && next.Seq > r.Seq && next.isAnsweredForHome() })
	if d.config(r.ue).GIBA = again != nil || r.status() == 200; again == nil || r.status() != 420 {
		return
	}
	d.requests = slices.DeleteFunc(d.requests, func(other *request) bool { return other == r })
	if again.status() == 403 && d.Lab.PCRF.IMSI != "" {
		d.Lab.PCRF.IMSI = d.Lab.PCRF.IMSI[:len(d.Lab.PCRF.IMSI)-4] + "9999"
		d.assume("The 403 in frame %d came of the PCRF knowing the UE by another identity.", again.Final.Frames[0])
	}
}

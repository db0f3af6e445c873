package plan

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/nodes/pcrf"
	"github.com/sosbed/sosbed/nodes/ue"
)

// Operator returns what the cards and the HSS hold.
func (p *Plan) Operator() stack.Operator {
	o := stack.Operator{PLMN: p.Policy.PLMN, Domain: p.Domain, Subscribers: map[string]stack.Subscriber{}}
	for i, s := range p.Subscribers {
		o.Subscribers[s.IMSI] = stack.Subscriber{Keys: aka.Keys{K: s.K.hex, OP: s.OP.hex, OPc: s.OPc.hex}, Identities: p.identitySet(i)}
	}
	return o
}

// identities are the three that the specs tell apart.
type identities struct{ sip, tel, alias string }

func labIMSI(subscriber int) string { return fmt.Sprint("00101000000000", subscriber+1) }

func (p *Plan) labIdentities(subscriber int) identities {
	line := fmt.Sprint("000", subscriber+1)
	return identities{"sip:+1555010" + line + "@" + p.Domain, "tel:+1555010" + line, "sip:alias" + line + "@" + p.Domain}
}

// identitiesOf takes the lab's identity for each kind that the plan lacks.
func (p *Plan) identitiesOf(subscriber int) identities {
	var own identities
	for _, identity := range p.Subscribers[subscriber].Identities {
		switch {
		case strings.HasPrefix(identity, "tel:"):
			own.tel = cmp.Or(own.tel, identity)
		case own.sip == "":
			own.sip = identity
		case own.alias == "" && !strings.HasPrefix(identity, "sip:+"): // a second number would have a tel URI of its own
			own.alias = identity
		}
	}
	if number := sipmsg.ParseURI(own.sip).Number(); strings.HasPrefix(number, "+") {
		if same := "tel:" + number; own.tel == "" || slices.Contains(p.Subscribers[subscriber].Identities, same) {
			own.tel = same
		}
	}
	lab := p.labIdentities(subscriber)
	return identities{cmp.Or(own.sip, lab.sip), cmp.Or(own.tel, lab.tel), cmp.Or(own.alias, lab.alias)}
}

func (p *Plan) identitySet(subscriber int) []string {
	set, own := slices.Clone(p.Subscribers[subscriber].Identities), p.identitiesOf(subscriber)
	for _, identity := range []string{own.sip, own.tel, own.alias} {
		if !slices.Contains(set, identity) {
			set = append(set, identity)
		}
	}
	return set
}

// Names puts the plan's networks, cells, domain and subscribers in the place of the lab's.
type Names struct {
	plan *Plan
	// Visited stands for the lab's visited network, and Partner for the home of its inbound roamer.
	Visited, Partner ims.PLMN
	// KeepIdentities is for a lab whose S-CSCF does not register the plan's identities.
	KeepIdentities bool
}

// LabPartner is the home of the lab's inbound roamer.
const LabPartner ims.PLMN = "002-02"

// Names returns the plan's names for the lab's.
func (p *Plan) Names() Names { return Names{plan: p, Visited: p.Visited, Partner: LabPartner} }

// PLMN keeps how a network is related to the home and the visited one.
func (n Names) PLMN(lab ims.PLMN) ims.PLMN {
	home := n.plan.Policy.PLMN
	switch {
	case lab == ims.HomePLMN:
		return home
	case lab == ims.VisitedPLMN:
		return n.Visited
	case lab == LabPartner:
		return n.Partner
	case lab == ims.HomePLMN+"0" && len(home.MNC()) == 2: // an MNC of the other length that begins alike
		return home + "0"
	case lab == ims.HomePLMN+"0":
		return home[:len(home)-1]
	case lab.MCC() == ims.HomePLMN.MCC():
		return n.neighbour(home, ims.HomePLMN, lab)
	case lab.MCC() == ims.VisitedPLMN.MCC():
		return n.neighbour(n.Visited, ims.VisitedPLMN, lab)
	}
	return lab
}

// neighbour returns another network in the country of planned, as lab is in that of itsLab.
func (n Names) neighbour(planned, itsLab, lab ims.PLMN) ims.PLMN {
	for _, mnc := range []string{lab.MNC(), itsLab.MNC(), "98"} {
		if other := ims.PLMN(planned.MCC() + "-" + mnc); other != n.plan.Policy.PLMN && other != n.Visited {
			return other
		}
	}
	return lab
}

// IMSI returns a card's IMSI and the length of its MNC.
func (n Names) IMSI(lab string, mncDigits int) (string, int) {
	if len(lab) < 3+mncDigits || mncDigits < 2 {
		return lab, mncDigits
	}
	network := n.PLMN(ims.PLMN(lab[:3] + "-" + lab[3:3+mncDigits]))
	for i, s := range n.plan.Subscribers {
		if lab == labIMSI(i) && mncDigits == 2 {
			return s.IMSI, len(network.MNC())
		}
	}
	start := network.MCC() + network.MNC()
	return start + lab[min(len(start), len(lab)):], len(network.MNC())
}

// Cell returns the area and cell code, or the beginning of one, for those of a lab's network.
// The plan's codes change places with the lab's, so that two cells never become one.
func (n Names) Cell(network ims.PLMN, code string) string {
	const areaDigits = 4
	lab := ue.Default().Radio.Cell
	planned := map[ims.PLMN]string{ims.HomePLMN: n.plan.Cells.Home, ims.VisitedPLMN: n.plan.Cells.Visited}[network]
	if short := ims.FitCell(code, len(lab)); short != code && ims.FitCell(short, len(code)) == code { // a code of 5GS that zeros fill
		return ims.FitCell(n.Cell(network, short), len(code))
	}
	if planned == "" || len(code) < areaDigits || len(code) > len(lab) {
		return code
	}
	swap := func(from, to int) string {
		switch {
		case strings.EqualFold(code[from:to], lab[from:to]):
			return planned[from:to]
		case strings.EqualFold(code[from:to], planned[from:to]):
			return lab[from:to]
		}
		return code[from:to]
	}
	if len(code) < len(lab) {
		return swap(0, areaDigits) + code[areaDigits:]
	}
	return swap(0, areaDigits) + swap(areaDigits, len(lab))
}

// PCRF returns a PCRF's settings with the plan's card, network and cell.
func (n Names) PCRF(c pcrf.Config) pcrf.Config {
	if c.IMSI != "" {
		c.IMSI, _ = n.IMSI(c.IMSI, len(ims.HomePLMN.MNC()))
	}
	if c.MSISDN != "" {
		c.MSISDN = strings.TrimPrefix(n.Text("tel:+"+c.MSISDN), "tel:+")
	}
	c.PLMN, c.Cell = n.PLMN(c.PLMN), n.Cell(c.PLMN, c.Cell)
	return c
}

// CellPrefix is for the beginning of a whole cell identity, as a route or a policy has it.
func (n Names) CellPrefix(prefix string) string {
	for _, lab := range []ims.PLMN{ims.HomePLMN, ims.VisitedPLMN} {
		if code, in := strings.CutPrefix(prefix, lab.MCC()+lab.MNC()); in {
			return n.wholeCell(lab, code)
		}
	}
	return prefix
}

func (n Names) wholeCell(lab ims.PLMN, code string) string {
	return n.PLMN(lab).MCC() + n.PLMN(lab).MNC() + n.Cell(lab, code)
}

var (
	cellInText     = regexp.MustCompile(`(?i)(?:utran-cell-id|cgi)-3gpp="?[[:xdigit:]]+`)
	domainInText   = regexp.MustCompile(`(?i)ims\.mnc\d{3}\.mcc\d{3}\.3gppnetwork\.org`)
	imsiInText     = regexp.MustCompile(`\b00101000000000[123]\b`)
	identityInText = regexp.MustCompile(`(?i)\b(tel:[+\d*]+|sip:[\w+*]+@[a-z0-9.-]+)`)
)

// Text is for a literal message, a header line or a flow.
func (n Names) Text(text string) string {
	text = cellInText.ReplaceAllStringFunc(text, func(param string) string {
		at := strings.LastIndexAny(param, `="`) + 1
		lab := ims.ParseAccess([]string{"any;cgi-3gpp=" + param[at:]}).PLMN
		if lab == "" {
			return param
		}
		return param[:at] + n.wholeCell(lab, param[at+len(lab)-1:])
	})
	text = domainInText.ReplaceAllStringFunc(text, func(domain string) string {
		for lab, planned := range map[ims.PLMN]string{ims.HomePLMN: n.plan.Domain, ims.VisitedPLMN: n.Visited.Domain(), LabPartner: n.Partner.Domain()} {
			if strings.EqualFold(domain, lab.Domain()) {
				return inCaseOf(domain, planned)
			}
		}
		return domain
	})
	text = imsiInText.ReplaceAllStringFunc(text, func(lab string) string {
		imsi, _ := n.IMSI(lab, 2)
		return imsi
	})
	if n.KeepIdentities {
		return text
	}
	return identityInText.ReplaceAllStringFunc(text, n.identity)
}

func inCaseOf(model, text string) string {
	if model == strings.ToUpper(model) {
		return strings.ToUpper(text)
	}
	return text
}

// identity takes a pattern with * too, and then returns one that fits the plan's identities for those that it fitted.
func (n Names) identity(text string) string {
	var planned []string
	changed := false
	for i := range n.plan.Subscribers {
		lab, own := n.plan.labIdentities(i), n.plan.identitiesOf(i)
		for _, pair := range [][2]string{{lab.sip, own.sip}, {lab.tel, own.tel}, {lab.alias, own.alias}} {
			if fits, _ := path.Match(strings.ToLower(text), pair[0]); fits {
				planned, changed = append(planned, pair[1]), changed || pair[0] != pair[1]
			}
		}
	}
	switch _, host, isSIP := strings.Cut(text, "@"); {
	case !changed:
		return text
	case strings.Contains(text, "*"):
		common := planned[0]
		for slices.ContainsFunc(planned, func(identity string) bool { return !strings.HasPrefix(identity, common) }) {
			common = common[:len(common)-1]
		}
		return common + "*"
	case isSIP:
		user, plannedHost, _ := strings.Cut(planned[0], "@")
		return user + "@" + inCaseOf(host, plannedHost)
	}
	return planned[0]
}

package plan

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// Subscriber is one UE's subscription.
type Subscriber struct {
	IMSI string `json:"imsi"`
	// K, and one of OP and OPc, are the Milenage keys. One that is left out is the lab's.
	K   Key `json:"k"`
	OP  Key `json:"op"`
	OPc Key `json:"opc"`
	// Identities is the implicit registration set, the default identity first. Empty is the lab's.
	Identities []string `json:"identities"`
}

var imsiForm = regexp.MustCompile(`^\d{14,15}$`)

// fillSubscribers checks those that are given, and makes up the others.
func (p *Plan) fillSubscribers(given []Subscriber) error {
	items := p.root.Get("subscribers").Items
	if len(given) > len(p.Subscribers) {
		return items[len(p.Subscribers)].Errorf("subscribers has %d entries; a lab has no more than %d UEs", len(given), len(p.Subscribers))
	}
	network := p.Policy.PLMN.MCC() + p.Policy.PLMN.MNC()
	for i, s := range given {
		at := items[i]
		switch {
		case !imsiForm.MatchString(s.IMSI):
			return at.Get("imsi").Errorf("a subscriber needs an imsi of 14 or 15 digits, such as %s", p.madeUpIMSI(1))
		case !strings.HasPrefix(s.IMSI, network):
			return at.Get("imsi").Errorf("imsi %s does not begin with %s, the MCC and MNC of plmn %s", s.IMSI, network, p.Policy.PLMN)
		case p.hasIMSI(s.IMSI):
			return at.Get("imsi").Errorf("imsi %s is given twice", s.IMSI)
		case s.OP.isGiven() && s.OPc.isGiven():
			return at.Get("opc").Errorf("op and opc are both given; OPc is derived from OP, so give only one")
		}
		if err := p.checkIdentities(at.Get("identities")); err != nil {
			return err
		}
		p.Subscribers[i] = s
	}
	for i := len(given); i < len(p.Subscribers); i++ {
		n := i + 1
		for p.hasIMSI(p.madeUpIMSI(n)) {
			n++
		}
		p.Subscribers[i].IMSI = p.madeUpIMSI(n)
	}
	return nil
}

func (p *Plan) madeUpIMSI(n int) string {
	network := p.Policy.PLMN.MCC() + p.Policy.PLMN.MNC()
	return fmt.Sprintf("%s%0*d", network, 15-len(network), n)
}

func (p *Plan) hasIMSI(imsi string) bool {
	return slices.ContainsFunc(p.Subscribers[:], func(s Subscriber) bool { return s.IMSI == imsi })
}

var identityForm = regexp.MustCompile(`^(sip:[\w.+~-]+@[A-Za-z0-9.-]+(;user=phone)?|tel:\+\d+)$`)

func (p *Plan) checkIdentities(list yamlfile.Node) error {
	var taken []string
	for _, s := range p.Subscribers {
		taken = append(taken, s.Identities...)
	}
	for i, item := range list.Items {
		switch {
		case !identityForm.MatchString(item.Text):
			return item.Errorf("identity %.80q is not like sip:+15550100001@%s or tel:+15550100001", item.Text, p.Domain)
		case i == 0 && !sipmsg.ParseURI(item.Text).IsSIP():
			return item.Errorf("the first identity is the default one, and must be a SIP URI; put %s after it", item.Text)
		case slices.Contains(taken, item.Text):
			return item.Errorf("identity %s is given twice", item.Text)
		}
		taken = append(taken, item.Text)
	}
	return nil
}

// ReadKeys takes from the environment the keys that the file refers to. A
// capture is judged without them.
func (p *Plan) ReadKeys() error {
	for i := range p.Subscribers {
		s := &p.Subscribers[i]
		if err := cmp.Or(s.K.read(), s.OP.read(), s.OPc.read()); err != nil {
			return err
		}
	}
	return nil
}

package testbed

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/plan"

	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/nodes/ecscf"
	"github.com/sosbed/sosbed/nodes/lrf"
	"github.com/sosbed/sosbed/nodes/pcrf"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Lab is the topology and the settings of one spec.
//
// It always has ue, pcscf, scscf, psap and its E-CSCFs: ecscf1 and ecscf2, unless an
// operator's plan has fewer or more. The visited network
// (vpcscf, vecscf, vpsap) joins when a UE is in another network than pcscf,
// and pcrf, lrf, psap2 and psap3 when a setting leads to them.
type Lab struct {
	// Phones is how many of UE, UE2 and UE3 take part.
	Phones int       `json:"phones"`
	UE     ue.Config `json:"ue"`
	UE2    ue.Config `json:"ue2"`
	UE3    ue.Config `json:"ue3"`
	// Registered gives each UE an ordinary registration before the spec begins.
	Registered bool `json:"registered"`

	PCSCF pcscf.Config `json:"pcscf"`
	SCSCF scscf.Config `json:"scscf"`
	// ECSCF configures each E-CSCF of the home network.
	ECSCF ecscf.Config `json:"ecscf"`
	LRF   lrf.Config   `json:"lrf"`
	PSAP  psap.Config  `json:"psap"`
	PSAP2 psap.Config  `json:"psap2"`
	PSAP3 psap.Config  `json:"psap3"`
	PCRF  pcrf.Config  `json:"pcrf"`

	VisitedPCSCF pcscf.Config `json:"vpcscf"`
	VisitedPSAP  psap.Config  `json:"vpsap"`

	// Transport is used on every link. On UDP, large requests still go by TCP.
	Transport flow.Transport `json:"transport"`
	IPv6      bool           `json:"ipv6"`
	// TLS takes the place of Transport between each UE and its P-CSCFs.
	TLS         bool        `json:"tls"`
	Certificate Certificate `json:"certificate"`
	// T1 is the RFC 3261 timer of our nodes.
	T1 time.Duration `json:"t1"`
	// Silence is how long our proxies wait for any response before they try the next server.
	Silence time.Duration `json:"silence"`
	// Noise are methods whose requests and responses flows pass over.
	Noise []string `json:"noise"`
	// Guests are nodes that the testbed only finds an address for; see [Node.Address].
	Guests []flow.Node `json:"-"`

	// operator is the plan in force, or nil. AsPlanned says that the lab is written in its values.
	operator  *plan.Plan `json:"-"`
	asPlanned bool       `json:"-"`
	// outsideRx says that an outside P-CSCF claims Rx.
	outsideRx bool `json:"-"`
}

// Option changes a lab. A function literal will do.
type Option func(*Lab)

// NewLab returns the lab plan with the options applied in order.
func NewLab(options ...Option) Lab {
	l := Lab{
		Phones: 1, UE: ue.Default(), UE2: ue.Default(), UE3: ue.Default(),
		PCSCF: pcscf.Default(), SCSCF: scscf.Default(), ECSCF: ecscf.Default(), LRF: lrf.Default(),
		PSAP: psap.Default(), PSAP2: psap.Default(), PSAP3: psap.Default(), PCRF: pcrf.Default(),
		VisitedPCSCF: pcscf.Default(), VisitedPSAP: psap.Default(),
		Transport: flow.UDP, Certificate: ValidCertificate, T1: stack.DefaultT1, Silence: stack.DefaultSilence,
	}
	l.UE2.SIM.IMSI, l.UE2.IMEI = "001010000000002", "001234560000022"
	l.UE3.SIM.IMSI, l.UE3.IMEI = "001010000000003", "001234560000030"
	l.VisitedPCSCF.PLMN = ims.VisitedPLMN
	for _, apply := range options {
		apply(&l)
	}
	return l
}

// part is a node that a lab can have. The type of its settings decides its role.
type part struct {
	name   flow.Node
	config node.Config
	joins  bool
}

// allParts is the list of nodes. Each row says when its node joins a lab.
func (l Lab) allParts() []part {
	const always = true
	l.narrowCodecs()
	routed, roaming := l.routedTo(), false
	for _, config := range l.ues() {
		roaming = roaming || config.Radio.PLMN != l.PCSCF.PLMN
	}
	return []part{
		{"ue", l.UE, always},
		{pool.PCSCF, l.PCSCF, always},
		{pool.SCSCF, l.SCSCF, always},
		{pool.ECSCF1, l.ECSCF, always},
		{pool.ECSCF2, l.ECSCF, l.ecscfs() > 1},
		{"ecscf3", l.ECSCF, l.ecscfs() > 2},
		{"ecscf4", l.ECSCF, l.ecscfs() > 3},
		{"psap", l.PSAP, always},
		{"vpcscf", l.VisitedPCSCF, roaming},
		{"vecscf", ecscf.Config{Default: "vpsap"}, roaming},
		{"vpsap", l.VisitedPSAP, roaming},
		{"lrf", l.LRF, l.ECSCF.LRF},
		{"psap2", l.PSAP2, slices.Contains(routed, "psap2")},
		{"psap3", l.PSAP3, slices.Contains(routed, "psap3")},
		{"ue2", l.UE2, l.Phones > 1},
		{"ue3", l.UE3, l.Phones > 2},
		{flow.PCRF, l.PCRF, l.PCSCF.Rx || l.outsideRx || roaming && l.VisitedPCSCF.Rx},
	}
}

// parts returns the nodes that take part.
func (l Lab) parts() []part {
	return slices.DeleteFunc(l.allParts(), func(p part) bool { return !p.joins })
}

func names(parts []part) (names []flow.Node) {
	for _, p := range parts {
		names = append(names, p.name)
	}
	return names
}

// Scenario files are checked against the whole list, which this package does not export.
func init() { pool.Nodes = names(Lab{}.allParts()) }

func (l Lab) ues() map[flow.Node]ue.Config {
	ues := map[flow.Node]ue.Config{"ue": l.UE}
	if l.Phones > 1 {
		ues["ue2"] = l.UE2
	}
	if l.Phones > 2 {
		ues["ue3"] = l.UE3
	}
	return ues
}

func (l Lab) routedTo() []flow.Node {
	names := []flow.Node{"psap", l.ECSCF.Default}
	for _, r := range l.ECSCF.Routes {
		names = append(names, r.PSAP)
	}
	if l.ECSCF.LRF {
		names = append(names, l.LRF.PSAPs...)
	}
	return names
}

// Nodes returns the names of the nodes that take part.
func (l Lab) Nodes() []flow.Node { return names(l.parts()) }

// Validate reports settings that a lab cannot have.
func (l Lab) Validate() error {
	errs := []error{l.checkNoise(), l.checkTLS()}
	for _, p := range l.parts() {
		if err := p.config.Validate(); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	for _, name := range l.routedTo() {
		if !slices.Contains([]flow.Node{"psap", "psap2", "psap3"}, name) {
			errs = append(errs, fmt.Errorf("%q is no PSAP: there are psap, psap2 and psap3", name))
		}
	}
	if l.Phones < 1 || l.Phones > 3 {
		errs = append(errs, fmt.Errorf("phones is %d; it takes 1 to 3", l.Phones))
	}
	if l.T1 < time.Millisecond || l.Silence < time.Millisecond {
		errs = append(errs, fmt.Errorf("t1 (%v) and silence (%v) must be 1ms at least", l.T1, l.Silence))
	}
	return errors.Join(append(errs, setting.CheckChoices(struct {
		Transport flow.Transport `json:"transport"`
	}{l.Transport}))...)
}

// domains returns those of the plan, and those that the subscription's identities name in full.
func (l Lab) domains() (domains []string) {
	identities := l.SCSCF.Identities
	if l.HasPlan() {
		domains = []string{l.operator.Domain}
		for _, s := range l.operator.Subscribers {
			identities = slices.Concat(identities, s.Identities)
		}
	}
	for _, identity := range identities {
		if host := sipmsg.ParseURI(identity).Host; host != "" && !strings.ContainsAny(host, "{[") {
			domains = append(domains, host)
		}
	}
	return domains
}

func (l Lab) plan(c pool.Choice) (pool.Plan, error) {
	plan := pool.Plan{
		Nodes: map[flow.Node]pool.Part{}, Guests: l.Guests, IPsec: l.ipsecNodes(), TLS: l.TLS, Certificate: l.Certificate.flaw(),
		Transport: l.Transport, IPv6: l.IPv6, T1: l.T1, Silence: l.Silence, Noise: l.noise(), Domains: l.domains(),
	}
	if l.HasPlan() {
		plan.Operator = l.operator.Operator()
	}
	for _, p := range l.parts() {
		config, err := json.Marshal(p.config)
		if err != nil {
			return plan, fmt.Errorf("%s: %w", p.name, err)
		}
		plan.Nodes[p.name] = pool.Part{Role: node.RoleOf(p.config), Config: config}
	}
	if len(l.policySettings()) > 0 || isToldOfPlan(c) {
		plan.Policy = plan.Nodes[pool.PCSCF].Config
	}
	return plan, nil
}

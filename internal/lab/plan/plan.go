// Package plan reads the file that says how an operator's network differs from
// the lab plan, and gives the operator's value for each of the lab's.
package plan

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

// version is the newest version of the file that this build reads.
const version = 1

// The number of E-CSCFs in the lab plan, and the most that a plan can have.
const (
	LabECSCFs = 2
	MaxECSCFs = 4
)

// Plan is a checked plan. Each key that the file leaves out has the lab's value.
type Plan struct {
	// File is the path from which it was read.
	File string
	// Policy is how the P-CSCF is set up.
	Policy pcscf.Config
	// Stated is the part of Policy that the file gives. The other fields are zero.
	Stated pcscf.Config
	// ECSCFs is how many E-CSCFs the P-CSCF may try.
	ECSCFs int
	// Domain is the home network's IMS domain.
	Domain string
	// Visited is the network in which the operator's subscribers roam.
	Visited ims.PLMN
	Cells   Cells
	// Codecs is empty for the lab's.
	Codecs []string
	// Subscribers are those of ue, ue2 and ue3.
	Subscribers [3]Subscriber

	root yamlfile.Node
}

// Cells are where a UE is, each as an area and a cell code in hex. Empty is the lab's.
type Cells struct {
	Home    string `json:"home"`
	Visited string `json:"visited"`
}

// file is a plan as it is written.
type file struct {
	Version int `json:"version"`
	pcscf.Config
	ECSCFs      int          `json:"ecscfs"`
	Domain      string       `json:"domain"`
	Visited     ims.PLMN     `json:"visited"`
	Cells       Cells        `json:"cells"`
	Codecs      []string     `json:"codecs"`
	Subscribers []Subscriber `json:"subscribers"`
}

// Keys returns the keys at the top of a plan, but for the version, which every kind of file has.
func Keys() []string {
	return slices.DeleteFunc(yamlfile.Keys[file](), func(key string) bool { return key == "version" })
}

// Load reads the plan at path. A mistake in it is reported with its line. The
// environment is not read: see [Plan.ReadKeys].
func Load(path string) (*Plan, error) {
	p, err := load(path)
	return p, withoutKeys(err)
}

func load(path string) (*Plan, error) {
	root, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	p := &Plan{File: path, root: root}
	// The file that SOSBED_POLICY names has no version, and serves as it is.
	if p.States("version") {
		if err := root.CheckVersion(version); err != nil {
			return nil, err
		}
	}
	for _, other := range [][2]string{{"steps", "a scenario"}, {"command", "a profile"}, {"image", "a profile"}, {"build", "a profile"}, {"address", "a profile"}} {
		if p.States(other[0]) {
			return nil, fmt.Errorf("%s is %s and not a plan", path, other[1])
		}
	}
	stated, f := file{}, file{Config: pcscf.Default(), ECSCFs: LabECSCFs}
	if err := cmp.Or(yamlfile.Decode(root, &stated), yamlfile.Decode(root, &f)); err != nil {
		return nil, err
	}
	p.Policy, p.Stated, p.ECSCFs, p.Cells, p.Codecs = f.Config, stated.Config, f.ECSCFs, f.Cells, f.Codecs
	p.Domain, p.Visited = strings.ToLower(cmp.Or(f.Domain, f.PLMN.Domain())), cmp.Or(f.Visited, ims.VisitedPLMN)
	if f.Visited == "" && f.PLMN.MCC() == p.Visited.MCC() {
		p.Visited = ims.HomePLMN
	}
	if err := cmp.Or(p.checkPolicy(), p.checkNetworks(), p.checkRadio()); err != nil {
		return nil, err
	}
	if err := p.fillSubscribers(f.Subscribers); err != nil {
		return nil, err
	}
	return p, nil
}

// States reports whether the file has a key.
func (p *Plan) States(key string) bool { return p.root.Get(key).Kind != yamlfile.Absent }

// checkPolicy tries each entry by itself, so that a mistake gets its own line.
func (p *Plan) checkPolicy() error {
	for _, entry := range p.root.Entries {
		if !slices.Contains(yamlfile.Keys[pcscf.Config](), entry.Key.Text) {
			continue
		}
		for _, part := range singles(entry.Value) {
			alone := pcscf.Default()
			err := yamlfile.Decode(yamlfile.Node{Kind: yamlfile.Map, Entries: []yamlfile.Entry{{Key: entry.Key, Value: part}}}, &alone)
			if err = cmp.Or(err, alone.Validate(), checkServices(alone)); err != nil {
				return part.Errorf("%s: %w", entry.Key.Text, err)
			}
		}
	}
	return nil
}

// CheckNeeds reports a setting that has no effect without another. It is for an outside
// P-CSCF, whose profile may claim Rx. Our own refuses such settings itself.
func (p *Plan) CheckNeeds(claimsRx bool) error {
	c := p.Policy
	needsRx := map[string]bool{
		"rx_aar": c.RxAAR != "", "rx_registration": c.RxRegistration,
		"network_identity": c.NetworkIdentity, "network_location": c.NetworkLocation, "giba": c.GIBA,
	}
	for _, entry := range p.root.Entries {
		if needsRx[entry.Key.Text] && !claimsRx && !c.Rx {
			return entry.Key.Errorf(`%s needs Rx; write "capabilities: [rx]" in the P-CSCF's profile`, entry.Key.Text)
		}
	}
	if c.GIBA && !c.NoRoamingInterface {
		return p.root.Get("giba").Errorf("giba has no effect without no_roaming_interface")
	}
	return nil
}

// checkServices refuses a near miss of a common service. It is a valid URN, so the
// specs would pass over the service that was meant, or blame the P-CSCF.
func checkServices(c pcscf.Config) error {
	services := slices.Concat(c.UnservedServices, slices.Collect(maps.Values(c.Numbers)))
	for _, list := range c.Partners {
		services = slices.AppendSeq(services, maps.Values(list))
	}
	for _, service := range services {
		for _, common := range withCSCategory {
			word := func(s ims.Service) string { return strings.TrimPrefix(strings.ToLower(string(s)), string(ims.SOS)+".") }
			if _, near := setting.Slip(word(service), []string{word(common)}); near && !service.Within(common) {
				return fmt.Errorf("unknown service %s; did you mean %s?", service, common)
			}
		}
	}
	return nil
}

// singles splits a map into maps of one entry, each at its entry's line.
func singles(n yamlfile.Node) []yamlfile.Node {
	if len(n.Entries) == 0 {
		return []yamlfile.Node{n}
	}
	var parts []yamlfile.Node
	for _, entry := range n.Entries {
		for _, value := range singles(entry.Value) {
			part := n
			part.Line, part.Entries = value.Line, []yamlfile.Entry{{Key: entry.Key, Value: value}}
			parts = append(parts, part)
		}
	}
	return parts
}

var (
	domainForm = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]([a-z0-9-]{0,61}[a-z0-9])?$`)
	cellForm   = regexp.MustCompile(`^[[:xdigit:]]{11}$`)
)

func (p *Plan) checkNetworks() error {
	named := ims.PLMNOfDomain(p.Domain)
	switch {
	case p.ECSCFs < 1 || p.ECSCFs > MaxECSCFs:
		return p.root.Get("ecscfs").Errorf("ecscfs is %d; it takes 1 to %d", p.ECSCFs, MaxECSCFs)
	case !domainForm.MatchString(p.Domain) || len(p.Domain) > 200:
		return p.root.Get("domain").Errorf("domain %.80q is not a domain name, such as ims.example.net", p.Domain)
	case named != "" && named.Domain() != p.Policy.PLMN.Domain():
		return p.root.Get("domain").Errorf("domain %s belongs to another network than plmn %s", p.Domain, p.Policy.PLMN)
	case p.Visited.Domain() == p.Policy.PLMN.Domain():
		return p.root.Get("visited").Errorf("visited is %s, which is the home network; name one in which its subscribers roam", p.Visited)
	}
	return nil
}

func (p *Plan) checkRadio() error {
	for _, cell := range p.root.Get("cells").Entries {
		if !cellForm.MatchString(cell.Value.Text) {
			return cell.Value.Errorf("cell %.80q is not 11 hex digits: 4 for the tracking area and 7 for the cell, without MCC and MNC", cell.Value.Text)
		}
	}
	if p.States("codecs") && len(p.Codecs) == 0 {
		return p.root.Get("codecs").Errorf("codecs is empty; name at least one, as in [AMR, PCMA]")
	}
	for _, codec := range p.root.Get("codecs").Items {
		if !sipmsg.IsToken(codec.Text) {
			return codec.Errorf("codec %.80q is not the name of an encoding, such as AMR-WB", codec.Text)
		}
	}
	return nil
}

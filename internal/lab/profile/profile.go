// Package profile reads the file that says how to get a P-CSCF under test and
// what that P-CSCF claims.
package profile

import (
	"errors"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Version is the newest version of the file that this build reads.
const Version = 1

// Profile is a checked profile, with its defaults filled in and its paths
// absolute. Exactly one of Command, Image, Dockerfile and Address is set.
type Profile struct {
	Name string `json:"name"`
	// Dir is the profile's folder, in which a Command runs.
	Dir string `json:"-"`

	// Command is the program and its arguments.
	Command []string `json:"-"`
	// Image names a container image.
	Image string `json:"image"`
	// Dockerfile is the file to build. Its folder is the build context.
	Dockerfile string `json:"-"`
	// Address is where a P-CSCF that already runs listens.
	Address netip.AddrPort `json:"-"`
	// Nodes is set together with Address.
	Nodes Nodes `json:"-"`
	// Addresses are further hosts from which it signals or relays media.
	Addresses []netip.Prefix `json:"-"`

	// Plan is how it is set up, or nil for the lab plan.
	Plan *plan.Plan `json:"-"`

	Transports []flow.Transport `json:"transports"`
	IPv6       bool             `json:"ipv6"`
	// Unsupported are the rules that it does not claim.
	Unsupported []rules.ID `json:"unsupported"`
	// Capabilities are what it can do beyond the specs that every P-CSCF is given.
	Capabilities []Capability `json:"capabilities"`
	// Requires are the capabilities that every spec is to use.
	Requires []Capability `json:"requires"`
	// Trust is set if it brings its own certificate for TLS, and TLSPort if it is at an Address.
	Trust   pki.Trust `json:"-"`
	TLSPort uint16    `json:"-"`
	// Policy are the keys of [pcscf.Config] that it honours from SOSBED_POLICY.
	Policy []string `json:"policy"`
	// MayChange are the headers that it changes or removes on purpose, beyond the rights of every P-CSCF.
	MayChange []string `json:"may_change"`
	// Noise are the methods of requests that it sends on its own.
	Noise []string `json:"noise"`
	// IgnoresOptions is set for one that the lab cannot probe, and must give time instead.
	IgnoresOptions bool `json:"ignores_options"`

	// T1 is a whole number of milliseconds, for SOSBED_T1_MS.
	T1 time.Duration `json:"t1"`
	// Quiet is how long it must stay silent for a flow to count as ended.
	Quiet time.Duration `json:"quiet"`
	// Ready is how long it may take to answer its first OPTIONS.
	Ready time.Duration `json:"ready"`
}

// file is a profile as it is written.
type file struct {
	Version int `json:"version"`
	Profile
	Command yamlfile.Node `json:"command"`
	Build   string        `json:"build"`
	Address endpoint      `json:"address"`
	Nodes   struct {
		SCSCF endpoint   `json:"scscf"`
		ECSCF []endpoint `json:"ecscf"`
		DNS   endpoint   `json:"dns"`
		PCRF  endpoint   `json:"pcrf"`
	} `json:"nodes"`
	Addresses []hosts `json:"addresses"`
	PlanFile  string  `json:"plan"`
	TLS       tlsFile `json:"tls"`

	root yamlfile.Node
}

// Keys returns the keys at the top of a profile.
func Keys() []string { return yamlfile.Keys[file]() }

// Load reads the profile at path. A fault in it is reported with its line.
func Load(path string) (*Profile, error) { return LoadOn(path, nil) }

// LoadOn is [Load] with a plan, unless that is nil, in the place of the profile's own.
func LoadOn(path string, given *plan.Plan) (*Profile, error) {
	root, err := read(path)
	if err != nil {
		return nil, err
	}
	f := file{root: root, Profile: Profile{
		Plan:       given,
		Transports: []flow.Transport{flow.UDP, flow.TCP},
		T1:         25 * time.Millisecond,
		Quiet:      40 * time.Millisecond,
		Ready:      10 * time.Second,
	}}
	if f.has("address") {
		f.T1 = 500 * time.Millisecond // nothing can tell a running box to hurry
	}
	if f.Dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	for _, n := range root.Get("transports").Items {
		if strings.EqualFold(n.Text, string(flow.TLS)) {
			return nil, n.Errorf(`TLS is no value of transports; write "capabilities: [tls]"`)
		}
	}
	if err := yamlfile.Decode(root, &f); err != nil {
		return nil, err
	}
	for _, step := range []func() error{f.checkName, f.loadPlan, f.resolveSource, f.resolveAddresses, f.checkClaims, f.checkPlan, f.resolveTLS, f.checkTimes} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &f.Profile, nil
}

func (f *file) has(key string) bool { return f.root.Get(key).Kind != yamlfile.Absent }

func (f *file) checkName() error {
	if strings.TrimSpace(f.Name) == "" {
		return f.root.Get("name").Errorf(`the profile needs a name, as in "name: my-pcscf"`)
	}
	return nil
}

func (f *file) loadPlan() (err error) {
	if !f.has("plan") || f.Plan != nil {
		return nil
	}
	at := f.root.Get("plan")
	if f.PlanFile == "" {
		return at.Errorf(`plan needs a file, as in "plan: plan.yaml"`)
	}
	f.Plan, err = plan.Load(f.path(f.PlanFile))
	if _, placed := errors.AsType[*yamlfile.Error](err); err != nil && !placed {
		return at.Errorf("plan: %w", err)
	}
	return err
}

func (f *file) checkPlan() error {
	if f.Plan == nil {
		return nil
	}
	return f.Plan.CheckNeeds(f.Claims(Rx))
}

var methodForm = regexp.MustCompile(`^[A-Z][A-Z0-9_.-]*$`)

func (f *file) checkClaims() error {
	if len(f.Transports) == 0 {
		return f.root.Get("transports").Errorf("transports is empty; give udp, tcp or both")
	}
	var ids []rules.ID
	for _, rule := range rules.All() {
		ids = append(ids, rule.ID)
	}
	for _, item := range f.root.Get("unsupported").Items {
		if err := yamlfile.OneOf(item, "rule", ids); err != nil {
			return err
		}
	}
	for _, item := range f.root.Get("capabilities").Items {
		if err := yamlfile.OneOf(item, "capability", capabilities); err != nil {
			return err
		}
	}
	for _, item := range f.root.Get("requires").Items {
		if err := yamlfile.OneOf(item, "requirement", requirable); err != nil {
			return err
		}
	}
	if f.Needs(TLS) && f.Needs(IPsec) {
		return f.root.Get("requires").Errorf("a UE has either TLS or IPsec; require one, and list the other under capabilities")
	}
	for _, item := range f.root.Get("policy").Items {
		if err := yamlfile.OneOf(item, "policy setting", yamlfile.Keys[pcscf.Config]()); err != nil {
			return err
		}
	}
	for i, item := range f.root.Get("may_change").Items {
		f.MayChange[i], _ = setting.Unquote(item.Text)
		err := rules.CheckMayChange(f.MayChange[i])
		if err == nil && !strings.HasSuffix(item.Text, "*") {
			_, err = sipmsg.ReadHeaderName(item.Text)
		}
		if err != nil {
			return item.Errorf("may_change: %v", err)
		}
	}
	for i, item := range f.root.Get("noise").Items {
		if f.Noise[i], _ = setting.Unquote(item.Text); !methodForm.MatchString(f.Noise[i]) {
			return item.Errorf("noise: %q is not a SIP method in capitals, such as OPTIONS", item.Text)
		}
		if _, err := sipmsg.ReadMethod(item.Text); err != nil {
			return item.Errorf("noise: %v", err)
		}
		if slices.Contains([]string{"INVITE", "ACK", "CANCEL", "BYE", "REGISTER"}, f.Noise[i]) {
			return item.Errorf("noise: %s is what the specs judge, so it cannot be noise", item.Text)
		}
	}
	return nil
}

func (f *file) checkTimes() error {
	switch {
	case f.T1 <= 0 || f.T1%time.Millisecond != 0:
		return f.root.Get("t1").Errorf("t1 is %s; it must be a whole number of milliseconds, at least 1ms", f.T1)
	case f.Quiet <= 0:
		return f.root.Get("quiet").Errorf("quiet is %s; it must be more than zero", f.Quiet)
	case f.Ready <= 0:
		return f.root.Get("ready").Errorf("ready is %s; it must be more than zero", f.Ready)
	}
	return nil
}

package scenario

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/pool"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// file is a scenario as it is written.
type file struct {
	Version     int             `json:"version"`
	Name        string          `json:"name"`
	Description string          `json:"description"`
	Rules       []rules.ID      `json:"rules"`
	Labels      []string        `json:"labels"`
	Topology    []yamlfile.Node `json:"topology"`
	Settings    yamlfile.Node   `json:"settings"`
	Faults      []yamlfile.Node `json:"faults"`
	Steps       []yamlfile.Node `json:"steps"`
	Among       []flow.Node     `json:"among"`
	Flow        yamlfile.Node   `json:"flow"`
	Findings    []rules.ID      `json:"findings"`
}

// Parse reads one scenario. Errors call the file by name.
func Parse(name string, raw []byte) (*Scenario, error) {
	root, err := yamlfile.Parse(name, raw)
	if err != nil {
		return nil, err
	}
	return read(root)
}

func read(root yamlfile.Node) (*Scenario, error) {
	if err := root.CheckVersion(version); err != nil {
		return nil, err
	}
	var f file
	if err := cmp.Or(yamlfile.Decode(root, &f), checkHeading(root)); err != nil {
		return nil, err
	}
	lab, err := f.lab()
	if err != nil {
		return nil, err
	}
	s := &Scenario{
		Name: strings.Join(strings.Fields(f.Name), " "), Description: f.Description, Rules: f.Rules, Labels: f.Labels, Lab: lab,
		Flow: f.Flow.Text, Among: f.Among, Findings: f.Findings,
		File: root.File, Line: root.Get("name").Line, linesBeforeFlow: max(f.Flow.TextLine(1).Line-1, 0), settings: f.Settings,
	}
	nodes := labNodes(append(lab.Nodes(), pool.ECSCFs[plan.LabECSCFs:]...)) // a plan may have more E-CSCFs
	s.Warnings = nodes.unusedSettings(f.Settings)
	if s.Faults, err = readEach(f.Faults, nodes.readFault); err != nil {
		return nil, err
	}
	if s.Steps, err = readEach(f.Steps, nodes.readStep); err != nil {
		return nil, err
	}
	if len(s.Steps) == 0 {
		return nil, root.Get("steps").Errorf(`the scenario needs steps, as in "steps: [{dial: 112}, hang_up]"`)
	}
	if err := cmp.Or(nodes.checkExpectation(f.Flow, root.Get("among")), nodes.checkNoise(root, lab.Noise)); err != nil {
		return nil, err
	}
	return s, nil
}

func (c labNodes) checkExpectation(notation, among yamlfile.Node) error {
	if notation.Kind == yamlfile.Absent {
		if len(among.Items) > 0 {
			return among.Errorf("among narrows the flow, and there is none")
		}
		return nil
	}
	var watched []flow.Node
	for _, item := range among.Items {
		if err := c.check(item, flow.Node(item.Text), modelled...); err != nil {
			return err
		}
		watched = append(watched, flow.Node(item.Text))
	}
	return c.checkFlow(notation, watched...)
}

func readEach[T any](items []yamlfile.Node, read func(yamlfile.Node) (T, error)) ([]T, error) {
	var all []T
	for _, item := range items {
		value, err := read(item)
		if err != nil {
			return nil, err
		}
		all = append(all, value)
	}
	return all, nil
}

// labelForm leaves out the signs of Ginkgo's filter expressions.
var labelForm = regexp.MustCompile(`^[\pL\pN][\pL\pN_.#-]*$`)

func ruleIDs() (ids []rules.ID) {
	for _, rule := range rules.All() {
		ids = append(ids, rule.ID)
	}
	return ids
}

func checkHeading(root yamlfile.Node) error {
	name := root.Get("name")
	switch text := strings.TrimSpace(name.Text); {
	case text == "":
		return name.Errorf(`the scenario needs a name, as in "name: A roamer dials 110"`)
	case strings.ContainsFunc(text, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }):
		return name.Errorf("the name must be one line, with no control characters")
	}
	ids := ruleIDs()
	for _, item := range slices.Concat(root.Get("rules").Items, root.Get("findings").Items) {
		if err := yamlfile.OneOf(item, "rule", ids); err != nil {
			return err
		}
	}
	for _, item := range root.Get("labels").Items {
		if !labelForm.MatchString(item.Text) {
			return item.Errorf("the label %.80q is not one word of letters, digits and _ . # -", item.Text)
		}
	}
	return nil
}

func (f file) lab() (testbed.Lab, error) {
	options, err := readEach(f.Topology, readTopology)
	base := testbed.NewLab(options...)
	if err != nil {
		return base, err
	}
	if n := f.Settings.Get("transport"); strings.EqualFold(n.Text, string(flow.TLS)) {
		return base, n.Errorf(`TLS is no value of transport; write "tls: true", which is for the links of the UEs`)
	}
	lab := base
	if err := yamlfile.Decode(f.Settings, &lab); err != nil {
		return lab, err
	}
	routedTo := append([]yamlfile.Node{f.Settings.Get("ecscf", "default")}, f.Settings.Get("lrf", "psaps").Items...)
	for _, route := range f.Settings.Get("ecscf", "routes").Items {
		routedTo = append(routedTo, route.Get("psap"))
	}
	for _, n := range routedTo {
		if n.Kind == yamlfile.Scalar {
			if err := yamlfile.OneOf(n, "PSAP", []flow.Node{"psap", "psap2", "psap3"}); err != nil {
				return lab, err
			}
		}
	}
	if err = lab.Validate(); err == nil {
		return lab, nil
	}
	if clash := testbed.NewLab(options...).Validate(); clash != nil && clash.Error() == err.Error() {
		return lab, f.Topology[len(f.Topology)-1].Errorf("%w", err)
	}
	return lab, findInvalid(base, f.Settings, err).Errorf("%w", err)
}

func (c labNodes) readFault(n yamlfile.Node) (testbed.Fault, error) {
	var f testbed.Fault
	if err := yamlfile.Decode(n, &f); err != nil {
		return f, err
	}
	for _, key := range []string{"from", "to"} {
		if end := n.Get(key); end.Text != "" {
			if err := c.check(end, flow.Node(end.Text)); err != nil {
				return f, err
			}
		}
	}
	for _, header := range n.Get("headers").Items {
		if err := c.checkAddresses(header, false); err != nil {
			return f, err
		}
	}
	if err := f.Validate(); err != nil {
		return f, n.Errorf("%w", err)
	}
	return f, nil
}

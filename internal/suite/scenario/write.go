package scenario

import (
	"fmt"

	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/testbed"
)

// Marshal writes the scenario as a short file: the topologies that hold in its
// lab, and only the settings that they leave. It fails on a scenario that
// [Load] would refuse.
func (s *Scenario) Marshal() ([]byte, error) {
	topology, settings := describe(s.Lab)
	f := file{
		Version: version, Name: s.Name, Description: s.Description, Rules: s.Rules, Labels: s.Labels,
		Settings: settings, Among: s.Among, Flow: yamlfile.Changes("", s.Flow), Findings: s.Findings,
	}
	for _, name := range topology {
		f.Topology = append(f.Topology, yamlfile.Encode(name))
	}
	for _, fault := range s.Faults {
		f.Faults = append(f.Faults, yamlfile.Changes(testbed.Fault{}, fault))
	}
	for _, step := range s.Steps {
		f.Steps = append(f.Steps, step.node())
	}
	raw := yamlfile.Format(yamlfile.Changes(file{}, f), s.Notes...)
	if _, err := Parse("scenario", raw); err != nil {
		return nil, fmt.Errorf("the scenario cannot be written: %w", err)
	}
	return raw, nil
}

func (s Step) node() yamlfile.Node {
	value, who := yamlfile.Node{Kind: yamlfile.Null}, yamlfile.Changes("", s.Node)
	switch forms[s.Verb].argument {
	case actor:
		if who = (yamlfile.Node{}); s.Node != "" {
			value = yamlfile.Encode(s.Node)
		}
	case text:
		value = yamlfile.Encode(s.Text)
	case count:
		value = yamlfile.Encode(s.Count)
	case duration:
		value = yamlfile.Encode(s.For)
	case fault:
		value = yamlfile.Changes(testbed.Fault{}, s.Fault)
	case nothing:
	}
	var n yamlfile.Node
	n.Set(string(s.Verb), value)
	n.Set(keyNode, who)
	n.Set(keyTo, yamlfile.Changes("", s.To))
	n.Set(keyUntil, yamlfile.Changes("", s.Until))
	n.Set(keyWait, yamlfile.Changes(true, !s.NoWait))
	if len(n.Entries) == 1 && value.Kind == yamlfile.Null {
		return yamlfile.Encode(s.Verb)
	}
	return n
}

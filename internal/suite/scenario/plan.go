package scenario

import (
	"reflect"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
)

// askedFor are the settings that a scenario must state even if its plan does. The first
// adds to its flow, and without the second a file may not name the PCRF.
var askedFor = []string{"reg_event", "rx"}

// MoveTo rewrites a scenario for the lab's networks so that it runs on an operator's
// plan. Its emergency numbers stay. What the plan states of the policy leaves its settings.
func (s *Scenario) MoveTo(p *plan.Plan) {
	names, lab := p.Names(), testbed.NewLab()
	if c := s.Lab.PCSCF; c.NetworkIdentity || c.NetworkLocation || c.GIBA {
		s.Lab.PCRF = names.PCRF(s.Lab.PCRF)
	}
	for field, value := range reflect.ValueOf(&s.Lab.PCSCF).Elem().Fields() {
		if key := setting.Key(field); p.States(key) && !slices.Contains(askedFor, key) {
			value.Set(reflect.ValueOf(lab.PCSCF).FieldByIndex(field.Index))
		}
	}
	for _, c := range []*ue.Config{&s.Lab.UE, &s.Lab.UE2, &s.Lab.UE3} {
		// The topologies take the first UE to the plan's visited network.
		if c.Radio.PLMN != ims.HomePLMN && (c != &s.Lab.UE || c.Radio.PLMN != ims.VisitedPLMN) {
			c.Radio.PLMN = names.PLMN(c.Radio.PLMN)
		}
	}
	rename := func(f *testbed.Fault) {
		for i, header := range f.Headers {
			f.Headers[i] = names.Text(header)
		}
	}
	for i := range s.Faults {
		rename(&s.Faults[i])
	}
	for i := range s.Steps {
		step := &s.Steps[i]
		step.Text, step.Until = names.Text(step.Text), names.Text(step.Until)
		rename(&step.Fault)
	}
	s.Flow = names.Text(s.Flow)
	s.exhaust(p.ECSCFs)
	if at := slices.Index(s.Among, pool.ECSCF2); at >= 0 {
		s.Among = slices.Replace(s.Among, at, at+1, pool.ECSCFs[1:p.ECSCFs]...)
	}
}

// exhaust has all of the plan's E-CSCFs fail where both of the lab's do.
func (s *Scenario) exhaust(count int) {
	atSecond := func(f testbed.Fault) bool { return f.To == pool.ECSCF2 }
	more := strings.TrimSuffix(plan.WithMoreECSCFs(s.Flow, max(count, plan.LabECSCFs+1)), "\n")
	if more == s.Flow {
		return
	}
	switch {
	case count == 1:
		s.Faults = slices.DeleteFunc(s.Faults, atSecond)
		s.Flow = strings.TrimSuffix(plan.WithOneECSCF(strings.NewReplacer("ecscf1", "ecscf2", "ecscf2", "ecscf1").Replace(s.Flow)), "\n")
	case count > plan.LabECSCFs:
		for _, f := range s.Faults {
			if atSecond(f) {
				for _, f.To = range pool.ECSCFs[plan.LabECSCFs:count] {
					s.Faults = append(s.Faults, f)
				}
			}
		}
		s.Flow = more
	}
}

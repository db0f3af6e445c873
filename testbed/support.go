package testbed

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
)

// UnsupportedError says that a spec needs what the P-CSCF's profile does not
// claim, or what the machine lacks. Such a spec neither passes nor fails.
type UnsupportedError struct{ Reason string }

func (e *UnsupportedError) Error() string { return "unsupported: " + e.Reason }

func unsupported(format string, args ...any) error {
	return &UnsupportedError{fmt.Sprintf(format, args...)}
}

// policySettings names the P-CSCF's settings that differ from the plan in force.
func (l Lab) policySettings() (keys []string) {
	setUp := l.setUp()
	setUp.RegEvent = setUp.RegEvent && l.PCSCF.RegEvent // one that subscribes anyway does no harm
	setUp.Rx = l.PCSCF.Rx && l.outsideRx                // one that claims it needs no telling
	plan := reflect.ValueOf(setUp)
	for field, value := range reflect.ValueOf(l.PCSCF).Fields() {
		if !reflect.DeepEqual(value.Interface(), plan.FieldByIndex(field.Index).Interface()) {
			keys = append(keys, setting.Key(field))
		}
	}
	return keys
}

func (l Lab) pcscfSetUp() evidence.SetUp { return evidence.SetUp(fmt.Sprint(l.IPv6, l.PCSCF)) }

// hasFreeReason reports that neither the spec nor the plan fixes the reason of a 380.
func (l Lab) hasFreeReason() bool {
	return l.PCSCF.Reason == pcscf.Default().Reason && (!l.HasPlan() || !l.operator.States("reason"))
}

// isToldOfPlan reports an outside P-CSCF that is not set up on the plan, but reads its policy from SOSBED_POLICY.
func isToldOfPlan(c pool.Choice) bool {
	return c.Plan != nil && c.Profile != nil && !c.PlanIsProfiles && len(c.Profile.Policy) > 0
}

// capabilityOf has the P-CSCF's settings that a profile claims under capabilities, and not under policy.
var capabilityOf = map[string]profile.Capability{"reg_event": profile.RegEvent, "rx": profile.Rx}

func (l Lab) checkSupport(p *pool.Pool, labels []string) error {
	profile := p.Profile
	if profile == nil {
		return nil
	}
	for _, label := range labels {
		if slices.Contains(profile.Unsupported, rules.ID(label)) {
			return unsupported("%s does not claim the rule %s", profile.Name, label)
		}
		if needed := profile.Lacks(rules.ID(label)); needed != "" {
			return unsupported("%s does not claim the capability %s", profile.Name, needed)
		}
	}
	lacking := slices.DeleteFunc(l.policySettings(), func(key string) bool { return slices.Contains(profile.Policy, key) || capabilityOf[key] != "" })
	for _, key := range l.policySettings() {
		if needed := capabilityOf[key]; needed != "" && !profile.Claims(needed) {
			return unsupported("%s does not claim the capability %s", profile.Name, needed)
		}
	}
	switch {
	case len(lacking) > 0 && l.HasPlan():
		return unsupported("it needs another value for the policy setting %s than the plan has", strings.Join(lacking, ", "))
	case len(lacking) > 0:
		return unsupported("%s does not claim the policy setting %s", profile.Name, strings.Join(lacking, ", "))
	case !slices.Contains(profile.Transports, l.Transport):
		return unsupported("%s does not claim the transport %s", profile.Name, l.Transport)
	case l.IPv6 && !profile.IPv6:
		return unsupported("%s does not claim IPv6", profile.Name)
	}
	return nil
}

// checkNetwork has the runtime provide what the lab needs. It comes after checkSupport,
// so that an engine is not asked for IPv6 on behalf of a spec that will not run.
func (l Lab) checkNetwork(ctx context.Context, p *pool.Pool) error {
	if err := p.Provide(ctx, l.IPv6, len(l.Guests) > 0); err != nil || !l.IPv6 {
		return err
	}
	if err := p.CheckIPv6(); err != nil {
		return unsupported("the %s runtime has no IPv6 on this machine: %v", p.Runtime, err)
	}
	return nil
}

// forOutside returns the lab as an outside P-CSCF is told of it. One that claims reg-event
// subscribes anyway, and may refuse a policy with a key that its profile does not list.
func (l Lab) forOutside(outside *profile.Profile) Lab {
	if outside != nil && !slices.Contains(outside.Policy, "reg_event") {
		l.PCSCF.RegEvent = false
	}
	if outside != nil {
		l.PCSCF.Rx = false // SOSBED_PCRF says it
	}
	return l
}

// extendUETimers lengthens each UE's usual timeout to cover all E-CSCFs being silent. For
// each of them the contract allows an outside P-CSCF 64 x T1.
func (l *Lab) extendUETimers(t1 time.Duration) {
	for _, config := range l.allUEs() {
		if usual := ue.Default().Timers.Request; config.Timers.Request == usual {
			config.Timers.Request = usual + time.Duration(l.ecscfs())*64*t1
		}
	}
}

// NeedOwnPCSCF makes the spec unsupported if the P-CSCF under test is not ours.
// The reason completes "it needs our own P-CSCF, to ...".
func (b *Bed) NeedOwnPCSCF(reason string) {
	if b.pool.Profile != nil {
		b.check(unsupported("it needs our own P-CSCF, to %s", reason))
	}
}

// Package contact tries an outside P-CSCF before the suite, with an OPTIONS, a
// registration and an emergency call, and says once what is wrong with its set-up.
//
// It gives no verdict of its own. A [Tracker] puts a failed spec down to a
// problem only if that spec's trace shows the same thing.
package contact

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Setup is what the profile and the plan say of the P-CSCF. It survives JSON.
type Setup struct {
	// Running is set for a lab box, which sosbed can neither configure nor restart.
	Running bool
	// Transports are those over which a UE can register, and Core is that of the other links where a UE uses TLS.
	Transports []flow.Transport
	Core       flow.Transport
	Quiet      time.Duration
	// Probed is set if it has answered OPTIONS by the time that a lab begins.
	Probed bool
	// FailsOver is set if it has a second E-CSCF, and claims to try it.
	FailsOver bool
	ECSCFs    int
	Policy    pcscf.Config
	// PlanFile is empty for the lab plan.
	PlanFile string
	// Scenarios is set if the run is of scenario files, and not of the built-in suite.
	Scenarios bool
}

// SetupOf returns nil for our own P-CSCF, which needs no first contact.
func SetupOf(choice pool.Choice, scenarios bool) *Setup {
	p := choice.Profile
	if p == nil {
		return nil
	}
	s := &Setup{Running: p.Address.IsValid(), Transports: p.Transports, Quiet: p.Quiet, Probed: !p.IgnoresOptions, ECSCFs: plan.LabECSCFs, Policy: pcscf.Default()}
	if s.Scenarios = scenarios; p.Plan != nil {
		s.ECSCFs, s.Policy, s.PlanFile = p.Plan.ECSCFs, p.Plan.Policy, p.Plan.File
	}
	switch s.Core = p.Transports[0]; {
	case p.Needs(profile.TLS):
		s.Transports = []flow.Transport{flow.TLS}
	case p.Claims(profile.TLS):
		s.Transports = append(slices.Clone(p.Transports), flow.TLS)
	}
	s.FailsOver = s.ECSCFs > 1 && !p.Disclaims("pcscf.failover")
	return s
}

// Report is what the first contact has found. It survives JSON.
type Report struct {
	Problems []Problem
	// Notes are hints that no spec's failure is put down to.
	Notes []string
}

// attempt is a first contact under way.
type attempt struct {
	Setup
	Report
	// flawed is set once the P-CSCF has done anything wrong.
	flawed bool
	// over is set once further trials could show nothing.
	over bool
}

// Make makes the first contact on this process's testbed, whose nodes the specs
// then use. If the testbed is broken it reports nothing: the first spec will.
func Make(ctx context.Context, s Setup) (Report, error) {
	a := &attempt{Setup: s}
	if problem := a.register(ctx); problem == nil {
		a.callRegistered(ctx)
	} else {
		a.callAnonymously(ctx, problem)
	}
	if a.flawed && !s.Running {
		// What only a fresh P-CSCF does wrong must happen again, in a spec.
		return a.Report, testbed.Shutdown()
	}
	return a.Report, nil
}

func (a *attempt) add(p *Problem) {
	if p != nil {
		a.Problems = append(a.Problems, *p)
	}
}

// register returns what keeps a UE from registering over the profile's first transport.
func (a *attempt) register(ctx context.Context) *Problem {
	first := a.try(ctx, trial{user: registered})
	if a.add(first.problem); first.problem != nil || a.over {
		return first.problem
	}
	a.noteNetwork(first)
	for _, transport := range a.Transports[1:] {
		a.add(a.try(ctx, trial{user: registered, transport: transport}).problem)
	}
	return nil
}

// callAnonymously makes the call that needs no registration.
func (a *attempt) callAnonymously(ctx context.Context, registration *Problem) {
	if registration.Symptom == unknownHost || registration.Symptom == misbehaved || registration.Symptom == noTLS {
		return
	}
	p := a.try(ctx, trial{user: anonymous, target: string(ims.SOS)}).problem
	if p != nil && p.Symptom == refused && p.isLike(*registration) {
		p.Cause = registration.Cause // it refuses everything alike
	}
	a.add(p)
}

// callRegistered makes one call on a sound P-CSCF. Further calls tell the ways of going wrong apart.
func (a *attempt) callRegistered(ctx context.Context) {
	numbers := a.numbers()
	if len(numbers) == 0 {
		numbers = []string{string(ims.SOS)}
	}
	first := a.try(ctx, trial{user: registered, target: numbers[0]})
	switch p := first.problem; {
	case p == nil && !first.request.reached(isECSCF):
		// Its policy is to refuse that call, so the E-CSCFs are yet to be seen.
		a.add(a.try(ctx, trial{user: emergencyRegistered, target: string(ims.SOS)}).problem)
	case p != nil && p.Status == 380:
		// A P-CSCF that is refused a connection by each E-CSCF also gives a 380 at once, but not for a URN.
		urn := a.try(ctx, trial{user: emergencyRegistered, target: string(ims.SOS)}).problem
		if urn != nil && urn.Symptom == undelivered {
			p.Cause = urn.Cause
		} else if urn != nil && urn.isLike(*p) {
			urn = nil
		}
		a.add(p)
		a.add(urn)
	case p == nil, !p.mayDependOnNumber():
		a.add(p)
	default:
		a.compareNumbers(ctx, first, numbers[1:])
	}
}

// compareNumbers tells a P-CSCF with other numbers from one with no emergency logic.
func (a *attempt) compareNumbers(ctx context.Context, first observation, others []string) {
	urn := a.try(ctx, trial{user: registered, target: string(ims.SOS)})
	if urn.problem != nil && urn.problem.mayDependOnNumber() {
		a.add(a.noEmergencyLogic(first, urn))
		return
	}
	lacking := []string{first.target}
	for _, number := range others {
		// Another problem would cost its timeout again for each number.
		if urn.problem != nil && urn.problem.Silent {
			break
		}
		if p := a.observe(ctx, trial{user: registered, target: number}, a.retryLimit()).problem; p != nil && p.isLike(*first.problem) {
			lacking = append(lacking, number)
		}
	}
	a.add(a.otherNumbers(first, lacking))
	a.add(urn.problem)
}

// numbers returns the plan's. Those that nearly every P-CSCF knows come last,
// since they say least about whether the plan is this one's.
func (s Setup) numbers() []string {
	var national, common []string
	for _, number := range slices.Sorted(maps.Keys(s.Policy.Numbers)) {
		if _, isURN := ims.ParseService(number); isURN {
			continue
		}
		if number == "112" || number == "911" {
			common = append(common, number)
		} else {
			national = append(national, number)
		}
	}
	return append(national, common...)
}

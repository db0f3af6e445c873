package reproduce

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/rules/index"

	"github.com/sosbed/sosbed/internal/rules"
)

// The statuses of a peer that gives no final response.
const (
	silent  = 0
	ringsOn = 180
)

const (
	// noticeable is the shortest wait that is kept; a healthy hop may take that long.
	noticeable = 400 * time.Millisecond
	// longestDelay stays well within any P-CSCF's wait for a silent server.
	longestDelay = 500 * time.Millisecond
	longestRing  = 2 * time.Second
	// shortestUEWait is the least that UEs are known to wait for ringing.
	shortestUEWait = 3 * time.Second
)

// behaviour is what a next hop of the P-CSCF does with a request.
type behaviour struct {
	status int
	// late responses come only after the P-CSCF has moved on.
	late bool
	// unheard marks provisional responses that never reached it.
	unheard bool
	// wait is the time before the final response.
	wait time.Duration
	// fromPSAP marks an error that an E-CSCF only passes on.
	fromPSAP bool
	// ringsOut marks a 480 from a PSAP that had rung.
	ringsOut bool
	headers  []string
}

// heard is the status as the P-CSCF knows it in time.
func (b behaviour) heard() int {
	if b.late {
		return silent
	}
	return b.status
}

func (b behaviour) rings() bool { return b.heard() == ringsOn }

// causesFailover reports whether another E-CSCF is due.
func (b behaviour) causesFailover() bool {
	status := b.heard()
	return status == silent || status == 480 || status >= 300 && status < 400
}

// tried returns the last branch to each next hop: a large request may go by TCP and then by UDP.
func (r *request) tried() (tried []*index.Transaction) {
	for _, b := range r.branches {
		if last := len(tried) - 1; last >= 0 && tried[last].To == b.To && len(tried[last].Responses) == 0 {
			tried = tried[:last]
		}
		tried = append(tried, b)
	}
	return tried
}

// behaviours returns what the E-CSCFs, or else the S-CSCF, did: at least one.
func (d *draft) behaviours(r *request, emergency bool) []behaviour {
	tried := r.tried()
	if len(tried) == 0 {
		return d.guess(r, emergency)
	}
	if role := rules.RoleOf(tried[0].To); emergency && role == rules.SCSCF || !emergency && role == rules.ECSCF {
		d.assume("The node to which the request should have gone would have answered.")
		return []behaviour{{status: 200}}
	}
	var all []behaviour
	for i, t := range tried {
		movedOn := r.Final
		if i+1 < len(tried) {
			movedOn = tried[i+1].Message
		}
		all = append(all, d.behaviourOf(r, t, movedOn))
	}
	if len(all) > 2 {
		d.assume("The lab has two E-CSCFs, which stand for the first and the last of the %d tried.", len(all))
		all = slices.Delete(all, 1, len(all)-1)
	}
	return all
}

func (d *draft) behaviourOf(r *request, t *index.Transaction, movedOn *index.Message) behaviour {
	if len(t.Responses) == 0 {
		return behaviour{status: silent}
	}
	b := behaviour{status: statusOf(t), late: movedOn != nil && t.Responses[0].Seq > movedOn.Seq}
	final := t.Final
	// A proxy passes ringing on and cancels a branch that it leaves. One that did neither heard nothing.
	if movedOn != nil && !b.late && ringing(t) != nil && t.Cancel == nil && final != nil && final.Seq > movedOn.Seq && (ringing(r.Transaction) == nil || ringing(r.Transaction).Seq > movedOn.Seq) {
		b.late, b.unheard = true, true
		d.assume("The response in frame %d was lost on its way to the P-CSCF, which acted as if it had not come.", ringing(t).Frames[0])
	}
	switch {
	case final == nil && !r.isInvite():
		return behaviour{status: silent}
	case final == nil || b.status == 487 && t.Cancel != nil:
		if ringing(t) == nil && !b.late {
			d.assume("The peer that sent only 100 Trying rings in the lab.")
		}
		b.status = ringsOn
		return b
	case b.status/100 == 2:
		b.status = 200
	case d.failsOfEarlyDialog(r, t):
		return behaviour{status: 200}
	case b.status < 400:
		b.headers = []string{"Contact: <sip:{psap}>"}
	}
	if seconds, err := strconv.ParseUint(strings.Fields(final.Get("Retry-After") + " -")[0], 10, 16); err == nil {
		b.headers = append(b.headers, "Retry-After: "+strconv.FormatUint(seconds, 10))
	}
	b.headers = append(b.headers, d.errorHeaders(final)...)
	if len(t.Branches) > 0 && b.status >= 400 {
		onward := t.Branches[0]
		b.fromPSAP = rules.RoleOf(onward.To) == rules.PSAP && statusOf(onward) == b.status && b.status != 503
	}
	if b.status >= 300 && ringing(t) != nil && !b.late {
		if b.status == 480 && r.isInvite() && isToECSCF(t) {
			return behaviour{status: b.status, fromPSAP: true, ringsOut: true}
		}
		d.assume("It does not matter that the call rang before the %d.", b.status)
	}
	if !b.late {
		b.wait = d.shorten(final.Time.Sub(t.Time), b.status == 200 && r.isInvite())
	}
	return b
}

// failsOfEarlyDialog reports an error that ends an early dialog in which the P-CSCF broke a rule.
func (d *draft) failsOfEarlyDialog(r *request, t *index.Transaction) bool {
	tried := r.tried()
	fails := d.earlyDialogMatters(r) && (len(tried) == 0 || t == tried[len(tried)-1]) && !d.isCause(t.Final)
	if fails {
		d.assume("The call is answered: the %d came of what went wrong in the early dialog.", statusOf(t))
	}
	return fails
}

// errorHeaders returns what an error tells its receiver to do, and the headers that a finding names.
func (d *draft) errorHeaders(m *index.Message) []string {
	if !m.IsFailure() {
		return nil
	}
	lines := except(d.carried(m), "Contact", "Retry-After")
	if required := standIn(m, "Require"); required != "" {
		lines = append(except(lines, "Require"), "Require: "+required)
	}
	return lines
}

func (d *draft) shorten(wait time.Duration, rings bool) time.Duration {
	longest := longestDelay
	if rings {
		longest = longestRing
	}
	switch wait = wait.Round(100 * time.Millisecond); {
	case wait < noticeable:
		return 0
	case wait > longest:
		d.assume("The wait of %v for a final response may be cut to %v.", wait, longest)
	}
	return min(wait, longest)
}

// guess makes up peers that would explain what the UE got.
func (d *draft) guess(r *request, emergency bool) []behaviour {
	b := behaviour{status: r.status()}
	switch {
	case b.status/100 == 2:
		b.status = 200
	case ringing(r.Transaction) != nil && (b.status == 0 || r.Cancel != nil):
		b.status = ringsOn
	case b.status >= 300 && d.failsOfEarlyDialog(r, r.Transaction):
		return []behaviour{{status: 200}}
	case d.coreSeen, d.broke("pcscf.detect") && !d.options.AsCaptured:
		d.assume("The request that the P-CSCF did not forward would have been answered.")
		return []behaviour{{status: 200}}
	case b.status == 380:
		b.status = 500
	case b.status == 408, b.status == 487:
		b.status = silent
	default:
		b.headers = d.errorHeaders(r.Final)
	}
	if !d.coreSeen || r.Final.IsSuccess() {
		what := "answers " + strconv.Itoa(b.status)
		if b.status == silent {
			what = "is silent"
		}
		d.assume("The core %s, which would explain what the UE got: the capture does not show that side.", what)
	}
	if emergency && b.causesFailover() {
		return []behaviour{b, b}
	}
	return []behaviour{b}
}

package explore

import (
	"time"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// failoverRules are what a P-CSCF must claim before an E-CSCF is made to fail.
var failoverRules = []rules.ID{"pcscf.failover", "pcscf.exhausted", "pcscf.exhausted-urn"}

// servers draws how the E-CSCFs and the PSAP take a request.
func (g generator) servers(method sipmsg.Method) {
	if g.chance(45, failoverRules...) && g.fails("ecscf1", method) && g.chance(50) {
		for _, next := range g.ecscfs()[1:] {
			if !g.fails(next, method) {
				break
			}
		}
	}
	if g.chance(5, "pcscf.error-380", "pcscf.error-urn", "pcscf.failover") {
		g.reject("psap", method, pick(g, 480, 486, 503, 603))
	}
}

// fails has an E-CSCF fail, and reports whether the next one is then due.
func (g generator) fails(node flow.Node, method sipmsg.Method) (failover bool) {
	switch {
	case g.chance(7): // rare, because these wait for a timer
		testbed.Impatient(&g.Lab)
		action := pick(g, testbed.Silence, testbed.Silence, testbed.Silence, testbed.Crash)
		g.fault(testbed.Fault{Action: action, To: node, Message: string(method)})
	case g.chance(35, "pcscf.error-380", "pcscf.error-urn"):
		g.reject(node, method, pick(g, 403, 404, 408, 486, 488, 500, 503, 503, 504, 600, 603))
		return false
	default:
		g.reject(node, method, pick(g, 480, 480, 480, 300, 302, 305))
	}
	return true
}

func (g generator) reject(node flow.Node, method sipmsg.Method, status int) {
	f := testbed.Fault{Action: testbed.Reject, To: node, Status: status}
	if method != sipmsg.Invite {
		f.Message = string(method)
	}
	vary(g, 30, &f.Nth, 1)
	if status < 400 && g.chance(60) {
		f.Headers = []string{"Contact: <sip:{ecscf2}>"}
	}
	g.fault(f)
}

// registrar now and then refuses what registers after the preamble.
func (g generator) registrar() {
	if g.chance(6, "pcscf.anonymous") {
		g.reject("scscf", sipmsg.Register, pick(g, 403, 480, 500))
	}
}

// link drops, duplicates or delays one message. A large message goes by TCP, so it
// drops only one that is never large, or that is retransmitted over TCP too.
func (g generator) link() {
	if !g.chance(25, "sip.transactions") {
		return
	}
	ends := pick(g, [2]flow.Node{"ue", "pcscf"}, [2]flow.Node{"ue", "pcscf"}, [2]flow.Node{"pcscf", "ecscf1"},
		[2]flow.Node{"pcscf", "ecscf1"}, [2]flow.Node{"pcscf", "ecscf2"}, [2]flow.Node{"ecscf1", "psap"})
	f := testbed.Fault{From: ends[0], To: ends[1], Nth: 1}
	requests, responses := []string{"INVITE", "INVITE", "ACK", "BYE", "CANCEL"}, []string{"100", "200 INVITE", "3xx", "4xx", "200 BYE"}
	switch udp := g.Lab.Transport == flow.UDP; {
	case udp && g.chance(15):
		f.Action, requests, responses = testbed.Drop, []string{"ACK", "BYE"}, []string{"100", "200 INVITE", "200 BYE"}
	case udp && g.chance(50):
		f.Action = testbed.Duplicate
	default:
		f.Action, f.By = testbed.Delay, pick(g, 5*time.Millisecond, 30*time.Millisecond)
	}
	vary(g, 20, &f.Nth, 2)
	if f.Message = pick(g, requests...); g.chance(50) {
		f.From, f.To, f.Message = f.To, f.From, pick(g, responses...)
	}
	g.fault(f)
}

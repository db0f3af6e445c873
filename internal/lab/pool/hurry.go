package pool

import (
	"time"

	"github.com/sosbed/sosbed/internal/sip/stack"
)

// hurriedT1 lets a transaction time out after 3.2 s.
const hurriedT1 = 50 * time.Millisecond

var hurried bool

// Hurry shortens the usual T1 of the nodes in this process's labs, and the wait
// for a flow to end. It is for a run in which thousands of specs are meant to
// fail, many by a timeout. Call it before the first lab starts.
func Hurry() { hurried = true }

func (s *Session) t1() time.Duration {
	if hurried && s.plan.T1 == stack.DefaultT1 {
		return hurriedT1
	}
	return s.plan.T1
}

func usualFlowTimeout() time.Duration {
	if hurried {
		return flowTimeout / 5
	}
	return flowTimeout
}

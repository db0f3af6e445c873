package pcscf

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

const resourcePriority = "Resource-Priority"

// screen keeps the charging headers inside the network (5.2.1) and the security
// agreement out of it, and lets no identity or other claim in with a UE's response or ACK (RFC 3325 5).
func (p *pcscf) screen(to wire.Hop, m stack.Message) {
	p.rx.observe(m)
	if to.Addr != p.scscf.Addr && !slices.Contains(p.stack.Env.ECSCFs, to.Addr) {
		removeCharging(m)
		return
	}
	endAgreement(m)
	if req, isRequest := m.(*sip.Request); !isRequest || req.IsAck() {
		stack.Set(m, "P-Asserted-Identity")
		p.config.removeClaims(m)
	}
}

// removeClaims takes out of a UE's message what this P-CSCF is set to say itself.
func (c Config) removeClaims(m stack.Message) {
	if c.NetworkLocation {
		removeValues(m, accessInfo, func(value string) bool {
			_, params := sipmsg.CutParams(value)
			return params.Has(networkProvided)
		})
	}
	if c.Priority != "" {
		removeValues(m, resourcePriority, func(value string) bool { return strings.HasPrefix(strings.ToLower(value), "esnet.") })
	}
}

func removeValues(m stack.Message, header string, unwanted func(string) bool) {
	if values := sipmsg.SplitList(strings.Join(stack.Values(m, header), ",")); slices.ContainsFunc(values, unwanted) {
		stack.Set(m, header, slices.DeleteFunc(values, unwanted)...)
	}
}

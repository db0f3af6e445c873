package pcscf

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

const (
	secAgree                = "sec-agree"
	statusAgreementRequired = 494
)

// securityServer is the P-CSCF's list, which is the same for every UE (RFC 3329 2.3.1). No security
// association follows it, so it names the ordinary port, on which the UE is served in clear.
func (p *pcscf) securityServer() string {
	return fmt.Sprintf("ipsec-3gpp;q=0.1;alg=hmac-sha-1-96;spi-c=4000000001;spi-s=4000000002;port-c=%[1]d;port-s=%[1]d", p.stack.Port.Public.Port())
}

// offerSecurity adds the list to a response to a UE that has sent its own.
func (p *pcscf) offerSecurity(req *sip.Request, res *sip.Response) {
	if stack.Get(req, "Security-Client") != "" {
		stack.Set(res, "Security-Server", p.securityServer())
	}
}

var answersChallenge = regexp.MustCompile(`(?i)response\s*=\s*"[^"]`)

// breaksAgreement reports a REGISTER that does not mirror the list where it must (TS 33.203 7.3.2.3).
func breaksAgreement(req *sip.Request, server string) bool {
	verify := stack.Values(req, "Security-Verify")
	switch {
	case stack.Get(req, "Security-Client") == "":
		return false
	case len(verify) > 0:
		return len(verify) > 1 || !slices.Equal(mechanism(verify[0]), mechanism(server))
	}
	required := stack.Lists(req, "Require", secAgree) || stack.Lists(req, "Proxy-Require", secAgree)
	return required && answersChallenge.MatchString(stack.Get(req, "Authorization"))
}

// mechanism returns the name and the parameters of a value in one spelling and order.
func mechanism(value string) []string {
	return slices.Sorted(strings.SplitSeq(strings.ToLower(strings.Join(strings.Fields(value), "")), ";"))
}

// endAgreement removes what concerns only the hop from the UE (RFC 3329 2.3.1).
func endAgreement(m stack.Message) {
	stack.Set(m, "Security-Client")
	stack.Set(m, "Security-Verify")
	for _, header := range []string{"Require", "Proxy-Require"} {
		if tags := stack.Values(m, header); sipmsg.HasFold(tags, secAgree) {
			stack.Set(m, header, slices.DeleteFunc(tags, func(tag string) bool { return strings.EqualFold(tag, secAgree) })...)
		}
	}
}

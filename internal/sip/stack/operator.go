package stack

import (
	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

// Operator is what the cards and the HSS hold under an operator's plan. It is no
// part of a node's settings, so that no key can get into a scenario or a result.
// The zero value is the lab plan.
type Operator struct {
	// Domain is the IMS domain of the network PLMN.
	PLMN   ims.PLMN
	Domain string
	// Subscribers go by IMSI.
	Subscribers map[string]Subscriber
}

// Subscriber is one subscription. What is empty is left to the node's settings.
type Subscriber struct {
	Keys       aka.Keys
	Identities []string
}

// DomainOf returns the domain at which a network's subscribers register.
func (o Operator) DomainOf(network ims.PLMN) string {
	if o.Domain != "" && network == o.PLMN {
		return o.Domain
	}
	return network.Domain()
}

// KeysOf returns a subscriber's keys. A node's setting outranks the plan's K, unless it is the lab's key.
func (o Operator) KeysOf(imsi, setting string) aka.Keys {
	keys := o.Subscribers[imsi].Keys
	if keys.K == "" || setting != aka.LabKey {
		keys.K = setting
	}
	return keys
}

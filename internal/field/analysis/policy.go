package analysis

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

// Operator is what the user says about the network's P-CSCF.
type Operator struct {
	// File is the operator's plan, of which the P-CSCF's policy is read.
	File string
	// PLMN and Numbers go on top of the file. A number is 112, or 110=police,
	// or 110=urn:service:sos.police.
	PLMN    string
	Numbers []string
}

// Policy returns what is known of the operator's policy, or nil for nothing.
// What is not said stays unknown; it does not default to the lab plan.
func (o Operator) Policy() (*rules.Policy, error) {
	if o.File == "" && o.PLMN == "" && len(o.Numbers) == 0 {
		return nil, nil
	}
	said, err := o.read()
	if err != nil {
		return nil, err
	}
	said.PLMN = cmp.Or(ims.PLMN(o.PLMN), said.PLMN)
	listed := pcscf.List{}
	maps.Copy(listed, said.Numbers)
	for _, entry := range o.Numbers {
		digits, service, _ := strings.Cut(entry, "=")
		if numberOf(digits) == "" {
			return nil, fmt.Errorf("emergency number %q is not like 112 or 110=police", entry)
		}
		if listed[numberOf(digits)], err = serviceOf(strings.TrimSpace(service)); err != nil {
			return nil, fmt.Errorf("emergency number %q: %w", entry, err)
		}
	}
	if len(listed) > 0 {
		said.Numbers = listed
	}
	checked := pcscf.Default()
	checked.PLMN, checked.Numbers, checked.Partners = cmp.Or(said.PLMN, checked.PLMN), said.Numbers, said.Partners
	if err := checked.Validate(); err != nil {
		return nil, fmt.Errorf("policy: %w", err)
	}
	// The judge has its own type for the same JSON.
	text, err := json.Marshal(said)
	if err != nil {
		return nil, err
	}
	var policy rules.Policy
	return &policy, json.Unmarshal(text, &policy)
}

func (o Operator) read() (said pcscf.Config, err error) {
	if o.File == "" {
		return said, nil
	}
	operator, err := plan.Load(o.File)
	if err != nil {
		return said, err
	}
	return operator.Stated, nil
}

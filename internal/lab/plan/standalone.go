package plan

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcrf"
	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/nodes/ue"
)

// SetUp puts a node that runs by itself on the plan. A UE has the first subscriber's card, and the PCRF knows that UE.
func (p *Plan) SetUp(o *node.Standalone) error {
	if o.Role == control.UE || o.Role == control.SCSCF {
		if err := p.ReadKeys(); err != nil {
			return err
		}
	}
	o.Operator = p.Operator()
	callee := psap.Default()
	if len(p.Codecs) > 0 {
		callee.Codecs = p.Codecs
	}
	switch o.Role {
	case control.PCSCF:
		o.Base = p.Policy
		return p.setECSCFs(o.Peers)
	case control.UE:
		c, names := ue.Default(), p.Names()
		c.SIM.IMSI, c.SIM.MNCDigits = names.IMSI(c.SIM.IMSI, c.SIM.MNCDigits)
		c.Radio.PLMN, c.Radio.Cell = p.Policy.PLMN, names.Cell(ims.HomePLMN, c.Radio.Cell)
		if len(p.Codecs) > 0 {
			c.Codecs = p.Codecs
		}
		o.Base = c
	case control.SCSCF:
		c := scscf.Default()
		c.Callee = callee
		o.Base = c
	case control.PSAP:
		o.Base = callee
	case control.PCRF:
		o.Base = p.Names().PCRF(pcrf.Default())
	}
	return nil
}

func (p *Plan) setECSCFs(peers map[string]string) error {
	usual := [MaxECSCFs]string{"127.0.0.1:5080", "127.0.0.1:5082", "127.0.0.1:5084", "127.0.0.1:5086"}
	if peers["ecscf"] == "" {
		peers["ecscf"] = strings.Join(usual[:p.ECSCFs], ",")
	}
	if given := strings.Count(peers["ecscf"], ",") + 1; p.States("ecscfs") && given != p.ECSCFs {
		return fmt.Errorf("%s has ecscfs: %d, and the P-CSCF was given the addresses of %d", p.File, p.ECSCFs, given)
	}
	return nil
}

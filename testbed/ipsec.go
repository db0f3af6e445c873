package testbed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed/flow"
)

// OverIPsec has each UE insist on IPsec, with any algorithms of today's standard, unless it has been given its own.
func OverIPsec(l *Lab) {
	for _, config := range l.allUEs() {
		if len(config.IPsec) == 0 {
			config.IPsec = []ue.Algorithms{ue.AESGCM, ue.SHA1AESCBC, ue.SHA1Null}
		}
	}
}

// ipsecNodes returns the UEs that have IPsec and, if there are any, the P-CSCFs.
func (l Lab) ipsecNodes() []flow.Node {
	ues := l.ues()
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(ues)), func(name flow.Node) bool { return len(ues[name].IPsec) == 0 })
	if len(names) == 0 {
		return nil
	}
	return append(names, pool.PCSCF, "vpcscf")
}

// provideIPsec makes a spec unsupported that may not open raw sockets. If the P-CSCF
// requires IPsec, that would hold for every spec, so then the testbed is broken.
func (l Lab) provideIPsec(ctx context.Context, p *pool.Pool) error {
	if l.ipsecNodes() == nil {
		return nil
	}
	err := p.ProvideIPsec(ctx)
	if !errors.Is(err, pool.ErrNoIPsec) {
		return err
	}
	if required, by := l.requiredProtection(p.Profile); required == profile.IPsec {
		return pool.Broken(fmt.Errorf("%s requires IPsec, and %w", by, err))
	}
	return unsupported("%v, or use the docker runtime", err)
}

// checkProtects reports a fault on ESP for a link that has none.
func (l Lab) checkProtects(f Fault) error {
	if nodes := l.ipsecNodes(); !slices.Contains(nodes, f.From) || !slices.Contains(nodes, f.To) {
		return fmt.Errorf("fault %s: it acts on ESP, and this lab has no IPsec from %s to %s", f, f.From, f.To)
	}
	return nil
}

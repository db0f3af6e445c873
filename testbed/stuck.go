package testbed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/rules"
)

// judgeStuck returns the findings on a flow that an outside P-CSCF has left
// stuck. It has had its time, so what it has not sent counts against it. The
// nodes that were waiting for it are judged only on what they did.
func (b *Bed) judgeStuck(r Result) []Finding {
	isPCSCFs := func(f Finding) bool { return f.Culprit == pool.PCSCF }
	its := slices.DeleteFunc(rules.Check(r.Trace, b.given(true)), func(f Finding) bool { return !isPCSCFs(f) })
	return append(its, slices.DeleteFunc(r.Findings, isPCSCFs)...)
}

// withBreaches adds the broken rules to the error that cut a flow short.
func (b *Bed) withBreaches(err error, r Result) error {
	if err == nil || errors.Is(err, ErrBroken) || isUnsupported(err) {
		return err
	}
	breaches, proof := b.breaches(r)
	if len(breaches) == 0 {
		return err
	}
	return fmt.Errorf("%w\n%s\n\n%s", err, strings.Join(breaches, "\n"), r.Trace.Ladder(proof...))
}

package shim

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"

	"github.com/sosbed/sosbed/testbed/flow"
)

// mutate sends the INVITE through a mutator, and returns what fired and what came out.
func mutate(t *testing.T, mutants ...Mutant) ([]Mutant, [][]byte) {
	t.Helper()
	folder := Folder(t.TempDir())
	if err := folder.Plant(1, mutants); err != nil {
		t.Fatal(err)
	}
	var out [][]byte
	m := newMutator(folder, &kinds{ecscfs: []netip.AddrPort{ecscf}, calls: map[string]*call{}})
	m.connect(neighbours{toLab: func(p packet) { out = append(out, p.bytes()) }, toInner: func(packet) {}})
	m.fromLab(packet{newInvite(t), ue, flow.UDP})
	m.fromInner(packet{newInvite(t), ecscf, flow.UDP})
	fired, err := folder.Fired(1)
	if err != nil {
		t.Fatal(err)
	}
	return fired, out
}

func TestEachMutantOfASoundRunChangesTheMessage(t *testing.T) {
	derived, sound := mutate(t)
	if !bytes.Equal(sound[0], newInvite(t).raw) || !slices.Contains(derived, "first attempt: INVITE to ecscf: remove application/sdp") {
		t.Fatalf("a sound run gave %q and:\n%s", derived, sound[0])
	}
	respelt := newInvite(t)
	respelt.raw = nil
	for _, mutant := range derived {
		fired, out := mutate(t, mutant)
		if !slices.Equal(fired, []Mutant{mutant}) || len(out) > 0 && bytes.Equal(out[0], respelt.bytes()) {
			t.Errorf("%s: %q fired, and gave %q", mutant, fired, out)
		}
	}
}

func TestAMutantThatAnotherWouldHideDoesNotFire(t *testing.T) {
	const kind = "first attempt: INVITE to ecscf: "
	fired, out := mutate(t, kind+"remove Contact", kind+"alter Contact", kind+"drop", "after a failover: INVITE to ecscf: remove To")
	if !slices.Equal(fired, []Mutant{kind + "remove Contact"}) || len(out) != 1 {
		t.Errorf("%q fired, and gave %q", fired, out)
	}
}

package shim

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Mutant names one change to one kind of message that the P-CSCF sends, as in
// "after a failover: INVITE to ecscf: remove Privacy".
type Mutant string

// Folder holds the mutants that the shim is to apply during a spec, and its record of those it applied.
type Folder string

// plan is what a [Folder] holds for the shim.
type plan struct {
	// Trial differs from spec to spec.
	Trial   int
	Mutants []Mutant
}

func (f Folder) planFile() string    { return filepath.Join(string(f), "plan.json") }
func (f Folder) journalFile() string { return filepath.Join(string(f), "journal") }

// Plant has the shim apply some mutants from now on. With none it changes
// nothing, and notes each that it could have applied.
func (f Folder) Plant(trial int, mutants []Mutant) error {
	text, err := json.Marshal(plan{trial, mutants})
	if err != nil {
		return err
	}
	draft := f.planFile() + ".new"
	return errors.Join(os.WriteFile(f.journalFile(), nil, 0o600), os.WriteFile(draft, text, 0o600), os.Rename(draft, f.planFile()))
}

// Fired returns the mutants that the shim has applied or noted in a trial.
func (f Folder) Fired(trial int) ([]Mutant, error) {
	text, err := os.ReadFile(f.journalFile())
	var fired []Mutant
	for line := range strings.Lines(string(text)) {
		if name, ok := strings.CutPrefix(line, fmt.Sprint(trial, " ")); ok && strings.HasSuffix(name, "\n") {
			fired = append(fired, Mutant(strings.TrimSuffix(name, "\n")))
		}
	}
	slices.Sort(fired)
	return slices.Compact(fired), err
}

// mutator applies a plan to what the inner P-CSCF sends, which must keep Call-IDs.
type mutator struct {
	neighbours
	folder Folder
	kinds  *kinds
	plan   plan
	read   fs.FileInfo
	// earlier holds the Call-IDs of earlier trials. What a mutant left unfinished there must not fail this one.
	earlier map[string]bool
}

func newMutator(folder Folder, k *kinds) *mutator {
	return &mutator{folder: folder, kinds: k, earlier: map[string]bool{}}
}

func (m *mutator) refresh() error {
	info, err := os.Stat(m.folder.planFile())
	if err != nil || m.read != nil && os.SameFile(info, m.read) && info.ModTime().Equal(m.read.ModTime()) {
		return err
	}
	text, err := os.ReadFile(m.folder.planFile())
	if err != nil {
		return err
	}
	var next plan
	if err := json.Unmarshal(text, &next); err != nil {
		return err
	}
	if next.Trial != m.plan.Trial {
		for id := range m.kinds.calls {
			m.earlier[id] = true
		}
		clear(m.kinds.calls)
	}
	m.plan, m.read = next, info
	return nil
}

func (m *mutator) fromLab(p packet) {
	if err := m.refresh(); err != nil {
		log.Fatal(err)
	}
	if !isProbe(p.message) {
		// Some specs write their own Call-ID, which may then come again.
		if p.isInitial() {
			delete(m.earlier, p.CallID())
		}
		m.kinds.arrived(p)
	}
	m.toInner(p)
}

func isProbe(m *message) bool { return strings.HasSuffix(m.CallID(), "@probe") }

func (m *mutator) fromInner(p packet) {
	switch {
	case m.earlier[p.CallID()]:
		return
	case isProbe(p.message):
		m.toLab(p)
		return
	}
	kind := m.kinds.of(p)
	var fired []Mutant
	changed, sent := map[string]bool{}, true
	original := p.clone()
	for _, c := range changesTo(original) {
		mutant := Mutant(kind + ": " + c.name())
		switch {
		case len(m.plan.Mutants) == 0:
			fired = append(fired, mutant)
		case !slices.Contains(m.plan.Mutants, mutant), changed[c.field], c.apply == nil && len(fired) > 0:
			// One mutant must not hide another. This one waits for a trial without the others.
		case c.apply != nil:
			c.apply(p.message)
			fired, changed[c.field] = append(fired, mutant), true
		default:
			fired, sent = append(fired, mutant), false
			if c.verb == refuse {
				m.toInner(p.with(refusal(original)))
			}
		}
	}
	if err := m.note(fired); err != nil {
		log.Fatal(err)
	}
	if sent {
		m.toLab(p)
	}
}

func refusal(req *message) *message {
	res := req.response(403, "Forbidden")
	if res.ToTag() == "" {
		res.setTag("To", "refused")
	}
	return res
}

func (m *mutator) note(fired []Mutant) error {
	if len(fired) == 0 {
		return nil
	}
	var lines []byte
	for _, mutant := range fired {
		lines = fmt.Appendf(lines, "%d %s\n", m.plan.Trial, mutant)
	}
	journal, err := os.OpenFile(m.folder.journalFile(), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = journal.Write(lines)
	return errors.Join(err, journal.Close())
}

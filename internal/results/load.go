package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Load reads the results.json of a folder.
func Load(dir string) (*Run, error) {
	r := &Run{dir: dir}
	err := decode(r, resultsName, r)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s; name a folder that sosbed run --out wrote", dir, resultsName)
	}
	if err != nil {
		return nil, err
	}
	if err := r.validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, resultsName), err)
	}
	r.readSymptoms()
	return r, nil
}

// LoadBaseline loads the run to compare with, or returns nil for an empty dir.
// A folder that is also this run's own may have none yet, which it says on notes.
func LoadBaseline(dir, out string, notes io.Writer) (*Run, error) {
	if dir == "" {
		return nil, nil
	}
	if _, err := os.Stat(filepath.Join(dir, resultsName)); errors.Is(err, fs.ErrNotExist) && sameFolder(dir, out) {
		fmt.Fprintf(notes, "baseline: %s holds no earlier run; this one will be the first\n", display.Line(dir))
		return nil, nil
	}
	run, err := Load(dir)
	if err != nil {
		return nil, fmt.Errorf("--baseline: %w", err)
	}
	return run, nil
}

func (r *Run) validate() error {
	switch {
	case r.Specs == nil:
		return errors.New("it has no list of specs")
	case r.Shard != Shard{} && (r.Shard.Index < 1 || r.Shard.Index > r.Shard.Count):
		return fmt.Errorf("there is no shard %s", r.Shard)
	}
	named := map[string]bool{}
	for _, s := range r.Specs {
		if !slices.Contains(statuses, s.Status) {
			return fmt.Errorf("spec %q has the unknown status %q", s.Name, s.Status)
		}
		if named[s.Name] {
			return fmt.Errorf("spec %q is listed twice", s.Name)
		}
		named[s.Name] = true
	}
	return nil
}

// Dir returns the run's folder, which is empty if it kept no files.
func (r *Run) Dir() string { return r.dir }

// ReadTrace returns the trace of one of the run's specs, or nil if it has none.
func (r *Run) ReadTrace(s Spec) (flow.Trace, error) {
	if s.Trace == "" {
		return nil, nil
	}
	var file traceFile
	err := decode(r, s.Trace, &file)
	return file.Entries, err
}

// read refuses a path that leads out of the folder, which may come from elsewhere.
func (r *Run) read(name string) ([]byte, error) {
	file, err := os.OpenInRoot(r.dir, name)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s in %s: %w", name, r.dir, err)
	}
	defer file.Close()
	return io.ReadAll(file)
}

// decode looks at the version first, since a newer file may have any shape.
func decode[T Run | traceFile](r *Run, name string, into *T) error {
	data, err := r.read(name)
	if err != nil {
		return err
	}
	var head struct{ Version int }
	switch err = json.Unmarshal(data, &head); {
	case err != nil:
		err = fmt.Errorf("it is damaged, or sosbed did not write it: %w", err)
	case head.Version > formatVersion:
		err = fmt.Errorf("it has version %d and this sosbed reads version %d; use a newer sosbed", head.Version, formatVersion)
	case head.Version < 1:
		err = errors.New("it has no version, so sosbed did not write it")
	default:
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(r.dir, name), err)
	}
	return nil
}

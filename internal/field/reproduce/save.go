package reproduce

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2/maybe"

	"github.com/sosbed/sosbed/internal/text/display"
)

// Print writes the scenario file to w.
func (r *Result) Print(w io.Writer) error {
	raw, err := r.Scenario.Marshal()
	if err == nil {
		_, err = w.Write(raw)
	}
	return err
}

// Save writes the scenario file, and tells w of it and of what was assumed. It
// replaces a file only if forced, and the capture never.
func (r *Result) Save(path string, captures []string, force bool, w io.Writer) error {
	raw, err := r.Scenario.Marshal()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil { //nolint:gosec // the umask decides
		return err
	}
	target, errTarget := os.Stat(path)
	isTarget := func(capture string) bool {
		source, err := os.Stat(capture)
		return err == nil && os.SameFile(source, target)
	}
	switch {
	case errTarget == nil && slices.ContainsFunc(captures, isTarget):
		return fmt.Errorf("%s is the capture itself; give -o another name", path)
	case errTarget == nil && !target.Mode().IsRegular():
		return fmt.Errorf("%s is not a file; give -o the name of one, or - for standard output", path)
	case force:
		err = maybe.WriteFile(path, raw, 0o666)
	default:
		err = create(path, raw)
	}
	if err != nil {
		return err
	}
	lines := append([]string{"Wrote " + path + "."}, r.Scenario.Notes[headingNotes:]...)
	lines = append(lines, "Run it with: "+display.Command("sosbed", "run", path)+" --pcscf PROFILE")
	_, err = fmt.Fprintln(w, display.Block(strings.Join(lines, "\n")))
	return err
}

func create(path string, raw []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) //nolint:gosec // the umask decides
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists; --force replaces it", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(raw)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

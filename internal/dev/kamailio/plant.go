// Package kamailio makes variants of the P-CSCFs in docker/kamailio and
// docker/kamailio-ims. With them tests show that the suite passes a real proxy
// in each legal way, and catches the faults that are planted in it.
package kamailio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
)

// Fault is one mistake in the configuration.
type Fault struct {
	Name string
	// Rule labels the specs of which at least one must fail.
	Rule rules.ID

	file, right, wrong string
}

// Plant copies the configuration in the folder source into the empty folder
// dir, with the fault in it, and returns the path of the copy's profile. It
// fails if the configuration has changed so that the fault no longer applies.
func (f Fault) Plant(source, dir string) (string, error) {
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		return "", fmt.Errorf("fault %s: copying %s: %w", f.Name, source, err)
	}
	if err := f.apply(dir); err != nil {
		return "", err
	}
	return filepath.Join(dir, profileFile), rename(plain, plain+"-"+f.Name).apply(dir)
}

func (f Fault) apply(dir string) error {
	if err := (edit{f.file, f.right, f.wrong}).apply(dir); err != nil {
		return fmt.Errorf("fault %s no longer applies: %w", f.Name, err)
	}
	return nil
}

// The folders of the two P-CSCFs, and files in the first.
const (
	plain = "kamailio"
	ims   = "kamailio-ims"

	profileFile = "profile.yaml"
	start       = "start"
	mainFile    = "kamailio.cfg"
	emergency   = "emergency.cfg"
	send        = "send.cfg"
	headers     = "headers.cfg"
	register    = "register.cfg"
	common      = "common.cfg"
	dialog      = "dialog.cfg"
)

// edit replaces a text that stands once in a file.
type edit struct{ file, from, to string }

func before(file, anchor, text string) edit { return edit{file, anchor, text + anchor} }

func after(file, anchor, text string) edit { return edit{file, anchor, anchor + text} }

func rename(from, to string) edit {
	return edit{profileFile, "name: " + from + "\n", "name: " + to + "\n"}
}

func (e edit) apply(dir string) error {
	path := filepath.Join(dir, e.file)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if n := strings.Count(string(text), e.from); n != 1 {
		return fmt.Errorf("%s holds %q %d times, not once", e.file, e.from, n)
	}
	return os.WriteFile(path, []byte(strings.Replace(string(text), e.from, e.to, 1)), 0o600)
}

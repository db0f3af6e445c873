package kamailio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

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

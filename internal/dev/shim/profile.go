package shim

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/profile"
)

var replacedKeys = regexp.MustCompile(`(?m)^(name|command):.*\n`)

// WriteProfile writes a profile into dir for the shim's command line, with the
// P-CSCF of another profile behind it, and returns its path. It claims what that one claims.
func WriteProfile(dir, name, inner string, commandLine ...string) (string, error) {
	behind, err := profile.Load(inner)
	if err != nil {
		return "", err
	}
	if len(behind.Command) == 0 {
		return "", fmt.Errorf("%s: only a command can run behind the shim", inner)
	}
	text, err := os.ReadFile(inner)
	if err != nil {
		return "", err
	}
	program := behind.Command[0]
	if strings.Contains(program, "/") && !filepath.IsAbs(program) {
		if program, err = filepath.Abs(filepath.Join(behind.Dir, program)); err != nil {
			return "", err
		}
	}
	command, err := json.Marshal(slices.Concat(commandLine, []string{program}, behind.Command[1:]))
	text = fmt.Appendf(replacedKeys.ReplaceAll(text, nil), "name: %s-%s\ncommand: %s\n", behind.Name, name, command)
	path := filepath.Join(dir, "profile.yaml")
	return path, errors.Join(err, os.MkdirAll(dir, 0o700), os.WriteFile(path, text, 0o600))
}

// Package starter writes a commented profile and plan for a user to begin from.
package starter

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// The names of the two files.
const (
	ProfileName = "profile.yaml"
	PlanName    = "plan.yaml"
)

//go:embed *.tmpl
var sources embed.FS

// Write writes both files into dir, and returns the profile as it loads. It
// leaves no file behind if either exists already, or if a value is not valid.
func Write(dir string, known Known) (loaded *profile.Profile, err error) {
	values, err := known.complete(dir)
	if err != nil {
		return nil, err
	}
	templates, err := template.New("").Funcs(template.FuncMap{"quote": quote, "list": list}).ParseFS(sources, "*.tmpl")
	if err != nil {
		return nil, err
	}
	var created []string
	defer func() {
		for i := len(created) - 1; i >= 0 && err != nil; i-- {
			os.Remove(created[i])
		}
	}()
	if _, absent := os.Stat(dir); absent != nil {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return nil, err
		}
		created = append(created, dir)
	}
	for _, name := range []string{ProfileName, PlanName} {
		var text bytes.Buffer
		if err := templates.ExecuteTemplate(&text, name+".tmpl", values); err != nil {
			return nil, err
		}
		path := filepath.Join(dir, name)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("%s exists already, so nothing was written; name another folder, as in sosbed init my-pcscf", path)
		} else if err != nil {
			return nil, err
		}
		created = append(created, path)
		_, err = text.WriteTo(file)
		if err := errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
	}
	loaded, err = profile.Load(filepath.Join(dir, ProfileName))
	return loaded, withoutPlace(err)
}

// withoutPlace drops the line from a mistake in a file that is about to be removed.
func withoutPlace(err error) error {
	for {
		placed, is := errors.AsType[*yamlfile.Error](err)
		if !is {
			return err
		}
		err = placed.Err
	}
}

var plain = regexp.MustCompile(`^[A-Za-z0-9][\w./-]*(:[\w.-]+)*$`)

// quote returns text as a YAML scalar. Quotes are left out only where no reader could take it for anything else.
func quote(text string) string {
	if plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

func list(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

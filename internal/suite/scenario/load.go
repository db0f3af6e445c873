package scenario

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// Load reads scenario files, and every .yaml and .yml file in or below a
// folder but for hidden ones, profiles and plans. It reports all faulty files at once.
func Load(paths ...string) ([]*Scenario, error) {
	var l loader
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(path, "/") && !isYAML(path):
			l.errs = append(l.errs, fmt.Errorf("%w; built-in specs are chosen with --label or --focus", err))
		case err != nil:
			l.errs = append(l.errs, err)
		case info.IsDir():
			l.folder(path)
		case captureName.MatchString(path):
			l.errs = append(l.errs, fmt.Errorf("%s is a capture and not a scenario; sosbed reproduce makes a scenario of it, and sosbed check judges it", path))
		case isPlanFile(path):
			l.errs = append(l.errs, fmt.Errorf("%s is an operator's plan and not a scenario; it goes after --plan", path))
		case !l.file(path):
			l.errs = append(l.errs, fmt.Errorf("%s is a P-CSCF's profile and not a scenario; it goes after --pcscf", path))
		}
	}
	if err := errors.Join(l.errs...); err != nil {
		return nil, err
	}
	return l.scenarios, nil
}

var captureName = regexp.MustCompile(`(?i)\.(p?cap|pcapng)(\.gz)?$`)

func isYAML(path string) bool {
	ext := strings.ToLower(filepath.Ext(path))
	return ext == ".yaml" || ext == ".yml"
}

type loader struct {
	scenarios []*Scenario
	errs      []error
}

func (l *loader) folder(dir string) {
	found := false
	// The separator makes the walk follow a folder that is given as a link.
	root := dir + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), ".")
		switch {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err == nil && !hidden && !entry.IsDir() && isYAML(path):
			found = l.file(path) || found
		}
		return err
	})
	if err == nil && !found {
		err = fmt.Errorf("%s holds no scenario: there is no .yaml or .yml file with steps in it", dir)
	}
	l.errs = append(l.errs, err)
}

// file reports whether the file is meant as a scenario.
func (l *loader) file(path string) bool {
	root, err := yamlfile.Read(path)
	if err == nil && (isProfile(root) || isPlan(root)) {
		return false
	}
	var s *Scenario
	if err == nil {
		s, err = read(root)
	}
	if err == nil {
		err = l.add(s, root.Get("name"))
	}
	l.errs = append(l.errs, err)
	return true
}

// add keeps names unique, because results and baselines go by them.
func (l *loader) add(s *Scenario, place yamlfile.Node) error {
	i := slices.IndexFunc(l.scenarios, func(other *Scenario) bool { return other.Name == s.Name })
	if i < 0 {
		l.scenarios = append(l.scenarios, s)
		return nil
	}
	if first := l.scenarios[i]; !sameFile(first.File, s.File) {
		return place.Errorf("the name %q is already that of %s:%d", s.Name, first.File, first.Line)
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func hasAny(root yamlfile.Node, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return root.Get(key).Kind != yamlfile.Absent })
}

func isProfile(root yamlfile.Node) bool {
	return !hasAny(root, "steps") && hasAny(root, "command", "image", "build", "address")
}

func isPlan(root yamlfile.Node) bool {
	return !hasAny(root, "steps", "name") && hasAny(root, plan.Keys()...)
}

func isPlanFile(path string) bool {
	root, err := yamlfile.Read(path)
	return err == nil && isPlan(root)
}

// Package outdir writes into an --out folder: atomically, one command at a
// time, and without harm to any file that sosbed did not write.
package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
)

// Kind names the command whose output a folder holds, such as "run". One
// command never clears another's output, which may well be its input.
type Kind string

// scratchName holds each file until it is whole. The lock makes one name enough.
const scratchName = manifestName + ".tmp"

// Dir is an open folder. It is not safe for concurrent use.
type Dir struct {
	root     *os.Root
	manifest *manifest
	written  map[string]bool
}

// Open creates and locks a folder, and removes what the same kind of command
// left there. If somebody else's file has one of the names that the caller is
// sure to write, Open fails and removes nothing.
func Open(dir string, kind Kind, names ...string) (*Dir, error) {
	return open(dir, kind, func(d *Dir) error { return d.clear(names) })
}

// Amend is [Open] that removes nothing. What the same kind of command left
// at the top of the folder may be written over.
func Amend(dir string, kind Kind, names ...string) (*Dir, error) {
	return open(dir, kind, func(d *Dir) error { return d.adopt(names) })
}

func open(dir string, kind Kind, prepare func(*Dir) error) (_ *Dir, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("cannot write to --out %s: %w", dir, err)
		}
	}()
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	m, err := lockManifest(root, kind)
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	d := &Dir{root: root, manifest: m, written: map[string]bool{}}
	if err := prepare(d); err != nil {
		return nil, errors.Join(err, m.dropIfEmpty(root), d.Close())
	}
	return d, nil
}

func (d *Dir) clear(needed []string) error {
	for _, name := range needed {
		if d.exists(name) && !d.isStale(name) {
			return errForeign(name)
		}
	}
	for name := range d.manifest.sums {
		if !d.isStale(name) {
			continue
		}
		if err := d.root.Remove(name); err != nil {
			return err
		}
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			// Remove spares a folder that still holds anything, but would take a link.
			if info, err := d.root.Lstat(dir); err != nil || !info.IsDir() || d.root.Remove(dir) != nil {
				break
			}
		}
	}
	if err := d.root.Remove(scratchName); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// A folder can refuse new files although its manifest is writable.
	if err := d.root.WriteFile(scratchName, nil, 0o666); err != nil {
		return err
	}
	return errors.Join(d.root.Remove(scratchName), d.manifest.restart())
}

func (d *Dir) adopt(needed []string) error {
	if d.manifest.empty {
		return d.clear(needed)
	}
	for name := range d.manifest.sums {
		d.written[name] = !strings.Contains(name, "/") && d.isStale(name)
	}
	return nil
}

func errForeign(name string) error {
	return fmt.Errorf("%s is in the way, and sosbed did not write it as it stands; move it or choose another folder", name)
}

func (d *Dir) exists(name string) bool {
	_, err := d.root.Lstat(name)
	return err == nil
}

// isStale reports whether the file is still as an earlier command wrote it.
func (d *Dir) isStale(name string) bool {
	if info, err := d.root.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	data, err := d.root.ReadFile(name)
	return err == nil && d.manifest.lists(name, data)
}

// Write puts a file in place whole or not at all. The name is relative, with slashes.
func (d *Dir) Write(name string, data []byte) error {
	if err := d.write(name, data); err != nil {
		return fmt.Errorf("cannot write %s to --out %s: %w", name, d.root.Name(), err)
	}
	return nil
}

func (d *Dir) write(name string, data []byte) error {
	if !d.written[name] && d.exists(name) {
		return errForeign(name)
	}
	// The manifest comes first, so that no kill leaves a file of ours unlisted.
	if err := d.manifest.add(name, data); err != nil {
		return err
	}
	if err := d.root.MkdirAll(path.Dir(name), 0o777); err != nil {
		return err
	}
	if err := d.root.WriteFile(scratchName, data, 0o666); err != nil {
		return err
	}
	d.written[name] = true
	return d.root.Rename(scratchName, name)
}

// Vacant returns name or, if somebody else's file has it, a numbered variant.
func (d *Dir) Vacant(name string) string {
	ext, free := path.Ext(name), name
	for n := 2; !d.written[free] && d.exists(free); n++ {
		free = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(name, ext), n, ext)
	}
	return free
}

// Close releases the folder.
func (d *Dir) Close() error { return errors.Join(d.manifest.file.Close(), d.root.Close()) }

var notSlug = regexp.MustCompile(`[^a-z0-9]+`)

// Slug turns any text into one short path element of letters, digits and
// hyphens. It depends on the text alone, and a digest keeps similar texts apart.
func Slug(text string) string {
	words := strings.Trim(notSlug.ReplaceAllString(strings.ToLower(text), "-"), "-")
	words = strings.TrimRight(words[:min(len(words), 60)], "-")
	sum := sha256.Sum256([]byte(text))
	return strings.TrimPrefix(fmt.Sprintf("%s-%x", words, sum[:5]), "-")
}

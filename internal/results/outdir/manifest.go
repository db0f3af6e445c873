package outdir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
)

// manifestName is no dot file, since CI systems leave those out of artifacts.
const manifestName = "sosbed.manifest"

const manifestTitle = "sosbed manifest, version: 1, command: "

// manifest lists the digest and name of each file written, a line each. It is
// also the folder's lock, which the kernel frees however the holder ends.
type manifest struct {
	file  *os.File
	kind  Kind
	sums  map[string][]string // as found at opening; a file that was rewritten has several
	empty bool
}

func lockManifest(root *os.Root, kind Kind) (*manifest, error) {
	if info, err := root.Lstat(manifestName); err == nil && !info.Mode().IsRegular() {
		return nil, errForeign(manifestName)
	}
	file, err := root.OpenFile(manifestName, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	m := &manifest{file: file, kind: kind, sums: map[string][]string{}}
	if err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		err = errors.New("another sosbed is writing there; wait for it or choose another folder")
	}
	if err == nil {
		err = m.read()
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return m, nil
}

func (m *manifest) read() error {
	data, err := io.ReadAll(m.file)
	if m.empty = len(data) == 0; err != nil || m.empty {
		return err
	}
	title, lines, _ := strings.Cut(string(data), "\n")
	kind, ok := strings.CutPrefix(title, manifestTitle)
	switch {
	case !ok:
		return errForeign(manifestName)
	case Kind(kind) != m.kind:
		return fmt.Errorf("it holds the output of sosbed %s; choose another folder", kind)
	}
	for line := range strings.Lines(lines) {
		if sum, name, ok := strings.Cut(strings.TrimSuffix(line, "\n"), "  "); ok {
			m.sums[name] = append(m.sums[name], sum)
		}
	}
	return nil
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func (m *manifest) lists(name string, data []byte) bool {
	return slices.Contains(m.sums[name], digest(data))
}

func (m *manifest) restart() error {
	if err := m.file.Truncate(0); err != nil {
		return err
	}
	_, err := fmt.Fprintf(m.file, "%s%s\n", manifestTitle, m.kind)
	return err
}

func (m *manifest) add(name string, data []byte) error {
	_, err := fmt.Fprintf(m.file, "%s  %s\n", digest(data), name)
	return err
}

// dropIfEmpty leaves a refused folder as it was found.
func (m *manifest) dropIfEmpty(root *os.Root) error {
	if !m.empty {
		return nil
	}
	return root.Remove(manifestName)
}

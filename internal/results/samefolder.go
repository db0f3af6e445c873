package results

import (
	"os"
	"path/filepath"
	"strings"
)

// maxLinks is halved at each link, which ends the following of links that lead to each other.
const maxLinks = 1 << 10

// sameFolder reports whether two paths lead to one folder, or will once it is made.
func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	return a != "" && b != "" && resolve(a, maxLinks) == resolve(b, maxLinks)
}

// resolve returns a path from the root that has no links. Its end need not exist.
func resolve(path string, links int) string {
	const separator = string(filepath.Separator)
	if dir, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		path = dir + separator + path // not joined, since ".." after a link leads up from its target
	}
	resolved := separator
	for name := range strings.SplitSeq(path, separator) {
		next := filepath.Join(resolved, name)
		if target, err := os.Readlink(next); err == nil && links > 0 {
			if !filepath.IsAbs(target) {
				target = resolved + separator + target
			}
			links /= 2
			next = resolve(target, links)
		}
		resolved = next
	}
	return resolved
}

package results

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/results/outdir"
)

// Header says what a run is made of.
type Header struct {
	// Command is the command that made the run, if that is not "run".
	Command outdir.Kind `json:"command,omitempty"`
	Runtime string      `json:"runtime"`
	// Engine is the one that ran the containers, if any did.
	Engine string `json:"engine,omitempty"`
	// Versions defaults to [BuildVersions].
	Versions Versions `json:"versions"`
	Seed     int64    `json:"seed"`
	// PCSCF identifies the P-CSCF under test. Shards must agree on it.
	PCSCF string `json:"pcscf"`
	// PCSCFImage is the id of its image, if it has one. Shards that each built it may differ in that.
	PCSCFImage string    `json:"pcscf_image,omitempty"`
	Shard      Shard     `json:"shard,omitzero"`
	Repeat     int       `json:"repeat"`
	Selection  Selection `json:"selection"`
	// Planned names the specs of this shard, in the order in which to list them.
	Planned []string `json:"-"`
}

// Selection is how the specs were chosen.
type Selection struct {
	Label string   `json:"label,omitempty"`
	Focus string   `json:"focus,omitempty"`
	Files []string `json:"files,omitempty"`
	// Focuses are the flags of which Focus is joined.
	Focuses []string `json:"-"`
	// Count is how many specs were chosen, over all shards.
	Count int `json:"count"`
}

func (s Selection) String() string {
	words := slices.Clone(s.Files)
	if s.Label != "" {
		words = append(words, "--label "+s.Label)
	}
	if s.Focus != "" {
		words = append(words, "--focus "+s.Focus)
	}
	return fmt.Sprintf("%s (%s)", cmp.Or(strings.Join(words, " "), "the whole suite"), count(s.Count, "spec"))
}

// Shard is one of several parts of a run. Its zero value is the whole. It
// serves as the value of a command-line flag.
type Shard struct {
	Index int `json:"index"` // from 1
	Count int `json:"count"`
}

// Set reads I/N.
func (s *Shard) Set(text string) error {
	i, n, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(i)
	total, errTotal := strconv.Atoi(n)
	if errIndex != nil || errTotal != nil || index < 1 || index > total {
		return fmt.Errorf("want I/N with I from 1 to N, such as 2/4, and got %q", text)
	}
	*s = Shard{index, total}
	return nil
}

// Type names the flag's value in help.
func (Shard) Type() string { return "I/N" }

func (s Shard) String() string {
	if s == (Shard{}) {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Versions identifies a build.
type Versions struct {
	Sosbed    string            `json:"sosbed"`
	Go        string            `json:"go"`
	Libraries map[string]string `json:"libraries,omitempty"`
}

// libraries are the modules that can change a verdict.
var libraries = []string{
	"github.com/emiago/sipgo", "github.com/testcontainers/testcontainers-go",
	"github.com/onsi/ginkgo/v2", "github.com/onsi/gomega",
}

// BuildVersions returns the versions in the running binary.
func BuildVersions() Versions {
	v := Versions{Sosbed: "(devel)", Go: runtime.Version(), Libraries: map[string]string{}}
	if info, ok := debug.ReadBuildInfo(); ok {
		v.Sosbed = cmp.Or(info.Main.Version, v.Sosbed)
		for _, dep := range info.Deps {
			if slices.Contains(libraries, dep.Path) {
				v.Libraries[dep.Path] = dep.Version
			}
		}
	}
	return v
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

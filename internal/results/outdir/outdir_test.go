package outdir_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/results/outdir"
)

func fill(g Gomega, dir string, names ...string) {
	d, err := outdir.Open(dir, "run", "results.json")
	g.Expect(err).NotTo(HaveOccurred())
	for _, name := range names {
		g.Expect(d.Write(name, []byte("ours"))).To(Succeed())
	}
	g.Expect(d.Close()).To(Succeed())
}

func plant(g Gomega, dir, name string) {
	g.Expect(os.WriteFile(filepath.Join(dir, name), []byte("theirs"), 0o666)).To(Succeed())
}

// tree lists a folder as name=content, with no content for folders and the manifest.
func tree(g Gomega, dir string) (all []string) {
	g.Expect(fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(filepath.Join(dir, name)); len(data) > 0 && !strings.HasPrefix(string(data), "sosbed manifest") {
			name += "=" + string(data)
		}
		all = append(all, name)
		return err
	})).To(Succeed())
	return all[1:]
}

func TestClearsOnlyItsOwnFiles(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	fill(g, dir, "results.json", "results.json", "specs/a/x", "specs/b/x", "specs/c/x")
	plant(g, dir, "notes")
	plant(g, dir, "specs/b/notes")
	plant(g, dir, "specs/c/x") // edited since
	fill(g, dir)
	g.Expect(tree(g, dir)).To(ConsistOf("sosbed.manifest", "notes=theirs", "specs", "specs/b", "specs/b/notes=theirs", "specs/c", "specs/c/x=theirs"))
}

func TestRefusesToOverwrite(t *testing.T) {
	for _, name := range []string{"results.json", "sosbed.manifest"} {
		g, dir := NewWithT(t), t.TempDir()
		plant(g, dir, name)
		_, err := outdir.Open(dir, "run", "results.json")
		g.Expect(err).To(MatchError(ContainSubstring(name + " is in the way")))
		g.Expect(tree(g, dir)).To(ConsistOf(name + "=theirs"))
	}
}

func TestStepsAsideForAForeignFile(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	plant(g, dir, "a.pcap")
	d, err := outdir.Open(dir, "run")
	g.Expect(err).NotTo(HaveOccurred())
	defer d.Close()
	g.Expect(d.Write("a.pcap", nil)).To(MatchError(ContainSubstring("in the way")))
	g.Expect(d.Vacant("a.pcap")).To(Equal("a-2.pcap"))
}

func TestOneWriterAndOneCommand(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	d, err := outdir.Open(dir, "run")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(d.Write("kept", []byte("ours"))).To(Succeed())
	g.Expect(outdir.Open(dir, "run")).Error().To(MatchError(ContainSubstring("another sosbed is writing there")))
	g.Expect(d.Close()).To(Succeed())
	g.Expect(outdir.Open(dir, "diff")).Error().To(MatchError(ContainSubstring("it holds the output of sosbed run")))
	g.Expect(tree(g, dir)).To(ContainElement("kept=ours"))
}

func TestUnwritableFolder(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	plant(g, dir, "file")
	g.Expect(outdir.Open(filepath.Join(dir, "file", "out"), "run")).Error().To(MatchError(MatchRegexp(`^cannot write to --out .*file/out: .*not a directory$`)))
}

func TestStaysInsideTheFolder(t *testing.T) {
	g, dir, outside := NewWithT(t), t.TempDir(), t.TempDir()
	fill(g, dir, "specs/x")
	g.Expect(os.Rename(filepath.Join(dir, "specs"), filepath.Join(outside, "specs"))).To(Succeed())
	g.Expect(os.Symlink(filepath.Join(outside, "specs"), filepath.Join(dir, "specs"))).To(Succeed())
	d, err := outdir.Open(dir, "run")
	g.Expect(err).NotTo(HaveOccurred())
	defer d.Close()
	g.Expect(d.Write("specs/y", nil)).NotTo(Succeed())
	g.Expect(tree(g, outside)).To(ConsistOf("specs", "specs/x=ours"))
}

func TestSlugIsOneSafeElement(t *testing.T) {
	NewWithT(t).Expect(outdir.Slug("../../A b")).To(HavePrefix("a-b-"))
	rapid.Check(t, func(t *rapid.T) {
		g, text := NewWithT(t), rapid.String().Draw(t, "text")
		g.Expect(outdir.Slug(text)).To(MatchRegexp(`^[a-z0-9][a-z0-9-]{9,70}$`))
		g.Expect(outdir.Slug(text)).NotTo(Equal(outdir.Slug(text + "/")))
	})
}

// Command compare runs today's P-CSCF specs against the P-CSCF of a commit and
// against that of the work tree, and shows what differs. Run it in the module's
// root, with a git revision and then any further arguments for sosbed run.
package main

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

const (
	selection = `--label=headline || /^pcscf\./`
	out       = "sosbed-out/compare"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Print("usage: compare REVISION [arguments of sosbed run]")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	differs, err := compare(ctx, os.Args[1], os.Args[2:])
	stop()
	if err != nil {
		log.Print("compare: ", err)
		os.Exit(2)
	}
	if differs {
		os.Exit(1)
	}
}

func compare(ctx context.Context, revision string, runArgs []string) (differs bool, err error) {
	dir, err := os.MkdirTemp("", "sosbed-compare-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	source, today := filepath.Join(dir, "source"), filepath.Join(dir, "today")
	if err := extract(ctx, revision, source); err != nil {
		return false, err
	}
	sides := []struct{ name, title, source string }{{"base", revision, source}, {"today", "the work tree", "."}}
	for _, side := range sides {
		log.Printf("building %s", side.title)
		if output, err := command(ctx, "go", "-C", side.source, "build", "-buildvcs=false", "-ldflags=-s", "-o", filepath.Join(dir, side.name), "./cmd/sosbed").CombinedOutput(); err != nil {
			return false, fmt.Errorf("building %s: %w\n%s", side.title, err, output)
		}
	}
	for _, side := range sides {
		log.Printf("testing the P-CSCF of %s, into %s/%s", side.title, out, side.name)
		path, err := writeProfile(side.title, filepath.Join(dir, side.name))
		if err != nil {
			return false, err
		}
		args := append([]string{"run", "--runtime=local", "--pcscf", path, "--out", filepath.Join(out, side.name)}, runArgs...)
		if !slices.ContainsFunc(runArgs, func(arg string) bool { return strings.HasPrefix(arg, "--label") }) {
			args = append(args, selection)
		}
		output, err := command(ctx, today, args...).CombinedOutput()
		if isVerdict(err) {
			log.Print("some specs fail there")
		} else if err != nil {
			return false, fmt.Errorf("testing %s: %w\n%s", side.title, err, output)
		}
	}
	diff := command(ctx, today, "diff", out+"/base", out+"/today", "--out", out+"/changes")
	diff.Stdout, diff.Stderr = os.Stdout, os.Stderr
	if err = diff.Run(); isVerdict(err) {
		return true, nil
	}
	return false, err
}

// command lets an interrupted program clean up after itself.
func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	return cmd
}

func isVerdict(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.ExitCode() == 1
}

// extract writes the files of a revision into a folder.
func extract(ctx context.Context, revision, dir string) error {
	git := command(ctx, "git", "archive", "--format=zip", "-0", "--end-of-options", revision)
	git.Stderr = os.Stderr
	archive, err := git.Output()
	if err != nil {
		return fmt.Errorf("git cannot give the revision %q: %w", revision, err)
	}
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}

// writeProfile describes a binary's P-CSCF, which claims all that there is to claim.
func writeProfile(name, binary string) (path string, err error) {
	text, err := json.Marshal(struct {
		Version int      `json:"version"`
		Name    string   `json:"name"`
		Command []string `json:"command"`
		IPv6    bool     `json:"ipv6"`
		Policy  []string `json:"policy"`
	}{profile.Version, name, []string{binary, "node", "pcscf"}, true, yamlfile.Keys[pcscf.Config]()})
	if err != nil {
		return "", err
	}
	path = binary + ".json"
	return path, os.WriteFile(path, text, 0o600)
}

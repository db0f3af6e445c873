package docker

import (
	"context"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/proc"
)

const (
	programPath = "/sosbed"
	nodePackage = "github.com/sosbed/sosbed/internal/lab/sosbed-node"
)

// imageFiles maps paths in the image to files of this machine.
type imageFiles map[string]string

// nodeFiles finds a node program that runs on the engine's Linux: the one that
// the environment names, this one, one shipped beside it, or a fresh build.
func nodeFiles(ctx context.Context, arch string) (files imageFiles, cleanUp func(), err error) {
	cleanUp = func() {}
	self, err := os.Executable()
	if err != nil {
		return nil, cleanUp, err
	}
	program := os.Getenv(proc.NodeBinaryVariable)
	if program == "" && runtime.GOOS == "linux" && runtime.GOARCH == arch {
		program = self
	}
	if program != "" {
		files, err = withLibraries(program)
		return files, cleanUp, err
	}
	shipped := filepath.Join(filepath.Dir(self), "sosbed-node-linux-"+arch)
	if _, err := os.Stat(shipped); err == nil {
		return imageFiles{programPath: shipped}, cleanUp, nil
	}
	dir, err := os.MkdirTemp("", "sosbed-node-")
	if err != nil {
		return nil, cleanUp, err
	}
	if program, err = crossBuild(ctx, arch, dir); err != nil {
		os.RemoveAll(dir)
		return nil, cleanUp, fmt.Errorf("this program does not run on linux/%s, there is no %s, and building one failed: %w", arch, shipped, err)
	}
	return imageFiles{programPath: program}, func() { os.RemoveAll(dir) }, nil
}

// crossBuild builds the nodes from the source that this program came from: the
// module of the working folder or, after go install, the copy in the module cache.
func crossBuild(ctx context.Context, arch, dir string) (string, error) {
	program := filepath.Join(dir, "node")
	cmd := exec.CommandContext(ctx, "go", "build", "-o", program, nodePackage)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+arch)
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Sum != "" {
		source, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", info.Main.Path+"@"+info.Main.Version).Output()
		if err != nil {
			return "", fmt.Errorf("go list: %w", err)
		}
		cmd.Dir = strings.TrimSpace(string(source))
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return program, nil
}

// withLibraries adds to a dynamically linked program its loader, and the shared
// libraries that this process has loaded.
func withLibraries(program string) (imageFiles, error) {
	files := imageFiles{programPath: program}
	loader, err := interpreter(program)
	if err != nil || loader == "" {
		return files, err
	}
	files[loader] = loader
	mappings, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		return nil, fmt.Errorf("%s is dynamically linked; build it with CGO_ENABLED=0: %w", program, err)
	}
	for line := range strings.Lines(string(mappings)) {
		if at := strings.IndexByte(line, '/'); at >= 0 && strings.Contains(line[at:], ".so") {
			library := strings.TrimSpace(line[at:])
			if name := soname(library); name != "" {
				files["/lib/"+name] = library
			}
		}
	}
	return files, nil
}

func interpreter(program string) (string, error) {
	f, err := elf.Open(program)
	if err != nil {
		return "", fmt.Errorf("%s is no Linux program: %w", program, err)
	}
	defer f.Close()
	for _, segment := range f.Progs {
		if segment.Type == elf.PT_INTERP {
			path, err := io.ReadAll(segment.Open())
			return strings.TrimRight(string(path), "\x00"), err
		}
	}
	return "", nil
}

func soname(library string) string {
	f, err := elf.Open(library)
	if err != nil {
		return ""
	}
	defer f.Close()
	names, _ := f.DynString(elf.DT_SONAME) // a file without one is no library
	return strings.Join(names, "")
}

//go:build docker

package docker

import (
	"debug/elf"
	"runtime"
	"testing"

	. "github.com/onsi/gomega"
)

// This is the path that a binary for macOS takes.
func TestNodesAreBuiltForAnEngineOfAnotherKind(t *testing.T) {
	g := NewWithT(t)
	arch, machine := "arm64", elf.EM_AARCH64
	if runtime.GOARCH == arch {
		arch, machine = "amd64", elf.EM_X86_64
	}
	files, cleanUp, err := nodeFiles(t.Context(), arch)
	g.Expect(err).NotTo(HaveOccurred())
	defer cleanUp()
	program, err := elf.Open(files[programPath])
	g.Expect(err).NotTo(HaveOccurred())
	defer program.Close()
	g.Expect(program.Machine).To(Equal(machine))
	g.Expect(interpreter(files[programPath])).To(BeEmpty())
}

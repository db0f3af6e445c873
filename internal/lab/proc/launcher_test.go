package proc

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"testing"

	. "github.com/onsi/gomega"
)

// The node of this test says its process id, echoes one line and then waits, or fails.
func init() {
	Become(Launcher, func(args []string) error { return ServeLaunches(args[0]) })
	Become(Node, func([]string) error {
		fmt.Println(os.Getpid())
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		if line == "fail\n" {
			return io.ErrNoProgress
		}
		fmt.Print(line)
		_, err := io.Copy(io.Discard, os.Stdin)
		return err
	})
}

func TestLaunchedNodesLiveAndDieOneByOne(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir()) // a socket's path has to be short
	cmd, err := Child("", Launcher, "socket")
	g.Expect(err).NotTo(HaveOccurred())
	launcher, err := Start(cmd)
	g.Expect(err).NotTo(HaveOccurred())
	defer launcher.Kill()
	g.Expect(AwaitLauncher(t.Context(), launcher, "socket")).To(Succeed())
	launch := func() (p *Process, pid int) {
		p, err := Launch("socket", "node")
		g.Expect(err).NotTo(HaveOccurred())
		t.Cleanup(p.Kill)
		g.Expect(fmt.Fscanln(p.Out, &pid)).To(Equal(1))
		return p, pid
	}
	killed, killedPID := launch()
	failing, _ := launch()
	spared, _ := launch()

	killed.Kill()
	g.Expect(Alive(killedPID)).To(BeFalse())
	g.Expect(killed.Log.String()).To(Equal("signal: killed\n"))

	fmt.Fprintln(failing.In, "fail")
	g.Expect(io.ReadAll(failing.Out)).To(BeEmpty())
	g.Expect(failing.Log.String()).To(Equal(io.ErrNoProgress.Error() + "\nexit status 2\n"))

	fmt.Fprintln(spared.In, "still here")
	g.Expect(bufio.NewReader(spared.Out).ReadString('\n')).To(Equal("still here\n"))

	spared.Kill()
	launcher.In.Close()
	g.Eventually(launcher.Exited, "1m").Should(BeClosed())
}

package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/internal/text/display"
)

type dialer = func(ctx context.Context, network, address string) (net.Conn, error)

// sshDialer reaches an engine as the docker command does: each connection is
// an ssh that runs "docker system dial-stdio" on the other machine.
func sshDialer(address string) (dialer, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" {
		return nil, errors.New("it is not of the form ssh://[USER@]HOST[:PORT][/SOCKET]")
	}
	if _, has := u.User.Password(); has {
		return nil, errors.New("ssh takes no password in the address; use a key")
	}
	// Nobody is there to answer a prompt.
	args := []string{"-T", "-o", "BatchMode=yes"}
	if user := u.User.Username(); user != "" {
		args = append(args, "-l", user)
	}
	if u.Port() != "" {
		args = append(args, "-p", u.Port())
	}
	args = append(args, "--", u.Hostname(), "docker")
	if strings.Trim(u.Path, "/") != "" {
		args = append(args, "--host", display.Command("unix://"+u.Path)) // a shell reads it
	}
	args = append(args, "system", "dial-stdio")
	return func(context.Context, string, string) (net.Conn, error) {
		return dialCommand(exec.Command("ssh", args...))
	}, nil
}

// commandConn is a connection to a command's standard input and output.
type commandConn struct {
	net.Conn
	cmd    *exec.Cmd
	log    proc.Log
	exited chan struct{}
}

func dialCommand(cmd *exec.Cmd) (net.Conn, error) {
	syscall.ForkLock.RLock()
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(ends[0])
		syscall.CloseOnExec(ends[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, err
	}
	ours, its := os.NewFile(uintptr(ends[0]), cmd.Path), os.NewFile(uintptr(ends[1]), cmd.Path)
	defer ours.Close()
	defer its.Close()
	c := &commandConn{cmd: cmd, exited: make(chan struct{})}
	if c.Conn, err = net.FileConn(ours); err != nil {
		return nil, err
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = its, its, &c.log, 100*time.Millisecond
	// It must outlive Ctrl-C, for the containers to be removed.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(err, c.Conn.Close())
	}
	go func() {
		_ = cmd.Wait() // explain reads the outcome
		close(c.exited)
	}()
	return c, nil
}

func (c *commandConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	return n, c.explain(err)
}

func (c *commandConn) Write(b []byte) (int, error) {
	n, err := c.Conn.Write(b)
	return n, c.explain(err)
}

// explain puts what a failed command has said in the place of a bare end of file.
func (c *commandConn) explain(err error) error {
	if err == nil || errors.Is(err, net.ErrClosed) {
		return err
	}
	select {
	case <-c.exited:
		if !c.cmd.ProcessState.Success() {
			return fmt.Errorf("%s: %v: %s", c.cmd.Args[0], c.cmd.ProcessState, strings.TrimSpace(c.log.String()))
		}
	case <-time.After(time.Second):
	}
	return err
}

func (c *commandConn) Close() error {
	err := c.Conn.Close()
	_ = c.cmd.Process.Kill() // it fails only if the command has ended
	return err
}

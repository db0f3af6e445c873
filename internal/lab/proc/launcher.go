package proc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// A launcher is the first process of a container that holds several nodes. For
// each connection to its socket it starts a node, on the three standard files
// that come with the node's name. So the node's reports do not pass through the
// engine. The end of the connection kills the node, and the other way round.

// launcherTimeout is how long a launcher may take to listen, and to kill a node.
const launcherTimeout = 8 * time.Second

const standardFiles = 3

// ServeLaunches is a launcher. It ends when its standard input does.
func ServeLaunches(socket string) error {
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	if err != nil {
		return err
	}
	if err := os.Chmod(socket, 0o666); err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		listener.Close()
	}()
	fmt.Println("listening")
	for {
		conn, err := listener.AcceptUnix()
		if errors.Is(err, net.ErrClosed) {
			return nil
		} else if err != nil {
			return err
		}
		go launch(conn)
	}
}

func launch(conn *net.UnixConn) {
	defer conn.Close()
	name, files := receiveFiles(conn)
	defer closeAll(files)
	if len(files) != standardFiles {
		return
	}
	cmd, err := Child("", Node, name)
	if err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = files[0], files[1], files[2]
		err = cmd.Start()
	}
	if err == nil {
		go func() {
			_, _ = io.Copy(io.Discard, conn)
			_ = cmd.Process.Kill() // it fails only if the node has ended
		}()
		err = cmd.Wait()
	}
	if err != nil {
		fmt.Fprintln(files[2], err)
	}
}

// receiveFiles returns none for a connection that only checks the socket.
func receiveFiles(conn *net.UnixConn) (name string, files []*os.File) {
	text, control := make([]byte, 64), make([]byte, syscall.CmsgSpace(standardFiles*4))
	n, controlSize, _, _, err := conn.ReadMsgUnix(text, control)
	if err != nil {
		return "", nil
	}
	messages, _ := syscall.ParseSocketControlMessage(control[:controlSize])
	for _, m := range messages {
		descriptors, _ := syscall.ParseUnixRights(&m)
		for _, fd := range descriptors {
			files = append(files, os.NewFile(uintptr(fd), "pipe"))
		}
	}
	return string(text[:n]), files
}

func closeAll(files []*os.File) {
	for _, f := range files {
		f.Close()
	}
}

// AwaitLauncher waits until a launcher listens, and checks that this process can reach its socket.
func AwaitLauncher(ctx context.Context, launcher *Process, socket string) error {
	spoke := make(chan error, 1)
	go func() {
		_, err := launcher.Out.Read(make([]byte, 64))
		spoke <- err
		_, _ = io.Copy(io.Discard, launcher.Out)
	}()
	select {
	case err := <-spoke:
		if err != nil {
			return fmt.Errorf("it ended%s", launcher.Log.Tail())
		}
	case <-time.After(launcherTimeout):
		return fmt.Errorf("it gave no answer within %v", launcherTimeout)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	conn, err := net.Dial("unix", socket)
	if err != nil {
		return err
	}
	return conn.Close()
}

// Launch has the launcher at a socket start a node.
func Launch(socket, name string) (*Process, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: socket})
	if err != nil {
		return nil, err
	}
	ours, err := sendPipes(conn, name)
	if err != nil {
		closeAll(ours)
		return nil, errors.Join(err, conn.Close())
	}
	exited := make(chan struct{})
	p := &Process{In: ours[0], Out: endingLast{ours[1], exited}, Log: &Log{}, Exited: exited}
	go func() {
		// The launcher holds this pipe until it has seen the node end.
		_, _ = io.Copy(p.Log, ours[2])
		close(exited)
	}()
	p.Kill = func() {
		conn.Close()
		select {
		case <-exited:
		case <-time.After(launcherTimeout): // the container is frozen
		}
		closeAll(ours)
	}
	return p, nil
}

// sendPipes returns our ends of the node's input, output and log.
func sendPipes(conn *net.UnixConn, name string) (ours []*os.File, err error) {
	var descriptors []int
	for i := range standardFiles {
		our, its, err := os.Pipe()
		if err != nil {
			return ours, err
		}
		if i == syscall.Stdin {
			our, its = its, our
		}
		defer its.Close()
		ours, descriptors = append(ours, our), append(descriptors, int(its.Fd()))
	}
	_, _, err = conn.WriteMsgUnix([]byte(name), syscall.UnixRights(descriptors...), nil)
	return ours, err
}

// endingLast is an output that ends only once the log is whole.
type endingLast struct {
	io.Reader
	exited <-chan struct{}
}

func (r endingLast) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	if err != nil {
		<-r.exited
	}
	return n, err
}

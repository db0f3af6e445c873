package docker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"regexp"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"

	"github.com/sosbed/sosbed/internal/lab/proc"
)

const (
	runLabel     = "sosbed.run"
	machineLabel = "sosbed.machine"
	pidLabel     = "sosbed.pid"

	// abandonedAfter is the age at which a network or an image that no container
	// uses is removed, whoever made it.
	abandonedAfter = 24 * time.Hour
)

// runName is checked before a label's value becomes a path.
var runName = regexp.MustCompile(`^sosbed-[0-9a-f]{8}$`)

func init() {
	proc.Become(proc.Sweeper, func(args []string) error {
		var e Engine
		if err := json.Unmarshal([]byte(args[1]), &e); err != nil {
			return err
		}
		_, _ = io.Copy(io.Discard, os.Stdin) // until the runner is dead
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		c, err := e.connect()
		if err != nil {
			return err
		}
		// A container that was being created may appear after the first look.
		return errors.Join(c.sweep(ctx, args[0]), c.sweep(ctx, args[0]))
	})
}

// startSweeper starts the process that sweeps a run if this one dies.
func startSweeper(e Engine, run string) (*proc.Process, error) {
	engine, err := json.Marshal(e)
	if err != nil {
		return nil, err
	}
	cmd, err := proc.Child("", proc.Sweeper, run, string(engine))
	if err != nil {
		return nil, err
	}
	return proc.Start(cmd)
}

// machine tells the process IDs of this machine from those of others that share the engine.
func machine() string {
	host, _ := os.Hostname()
	namespace, _ := os.Readlink("/proc/self/ns/pid") // Linux only
	return host + namespace
}

func runLabels(run string) map[string]string {
	return map[string]string{runLabel: run, machineLabel: machine(), pidLabel: strconv.Itoa(os.Getpid())}
}

func labelled(label string) client.Filters { return client.Filters{}.Add("label", label) }

// sweep removes the containers, the network and the folder of a run.
func (c connection) sweep(ctx context.Context, run string) error {
	if runName.MatchString(run) {
		defer os.RemoveAll(runDir(run))
	}
	containers, err := c.api.ContainerList(ctx, client.ContainerListOptions{All: true, Filters: labelled(runLabel + "=" + run)})
	if err != nil {
		return fmt.Errorf("removing the containers of %s: %w", run, err)
	}
	var removals sync.WaitGroup
	for _, left := range containers.Items {
		removals.Go(func() { c.remove(run, left.ID) })
	}
	removals.Wait()
	_, err = c.api.NetworkRemove(ctx, run, client.NetworkRemoveOptions{})
	if err == nil || errdefs.IsNotFound(err) {
		return nil
	}
	// An empty network that the engine will not let go of is no reason to fail a run,
	// and the next one tries again.
	if left, unseen := c.api.NetworkInspect(ctx, run, client.NetworkInspectOptions{}); unseen == nil && len(left.Network.Containers) == 0 {
		return nil
	}
	return fmt.Errorf("removing the network %s: %w", run, err)
}

// forCreating returns a context that ends only some time after its parent. The engine finishes
// a network or a container even if the caller has gone, and it would appear after the sweep.
func forCreating(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(10*time.Second, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}

var leaving sync.Mutex

// takeTurn keeps the ends of containers apart, also among the processes that share a run's
// folder. Docker 20.10 can miscount the endpoints of a network that several containers
// leave at once, and then never removes it.
func takeTurn(run string) (done func()) {
	leaving.Lock()
	dir, err := os.Open(runDir(run))
	if err != nil {
		return leaving.Unlock
	}
	_ = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX) // without it, an empty network may be left
	return func() {
		dir.Close()
		leaving.Unlock()
	}
}

// remove kills a container of a run, and waits until it is gone.
func (c connection) remove(run, id string) {
	done := takeTurn(run)
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	// It returns once the container has left the network, and fails if that is so already.
	_, _ = c.api.ContainerKill(ctx, id, client.ContainerKillOptions{})
	done()
	if _, err := c.api.ContainerRemove(ctx, id, client.ContainerRemoveOptions{Force: true, RemoveVolumes: true}); err == nil || errdefs.IsNotFound(err) {
		return
	}
	// The engine is removing it.
	wait := c.api.ContainerWait(ctx, id, client.ContainerWaitOptions{Condition: container.WaitConditionRemoved})
	select {
	case <-wait.Result:
	case err := <-wait.Error:
		if !errdefs.IsNotFound(err) {
			slog.Warn("a container may be left", "id", id, "error", err)
		}
	}
}

// sweepAbandoned removes what runs that died with their sweepers have left.
// Whatever it cannot remove is in use, or left for the next run to try.
func (c connection) sweepAbandoned(ctx context.Context) {
	dead := map[string]bool{}
	note := func(labels map[string]string) {
		pid, _ := strconv.Atoi(labels[pidLabel])
		if labels[machineLabel] == machine() && pid > 0 && !proc.Alive(pid) {
			dead[labels[runLabel]] = true
		}
	}
	networks, _ := c.api.NetworkList(ctx, client.NetworkListOptions{Filters: labelled(runLabel)})
	for _, n := range networks.Items {
		if note(n.Labels); n.Labels[runLabel] != "" && time.Since(n.Created) > abandonedAfter {
			_, _ = c.api.NetworkRemove(ctx, n.ID, client.NetworkRemoveOptions{})
		}
	}
	containers, _ := c.api.ContainerList(ctx, client.ContainerListOptions{All: true, Filters: labelled(runLabel)})
	for _, left := range containers.Items {
		note(left.Labels)
	}
	for run := range dead {
		_ = c.sweep(ctx, run)
	}
}

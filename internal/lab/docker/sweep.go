package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"

	"github.com/sosbed/sosbed/internal/lab/proc"
)

const (
	runLabel     = "sosbed.run"
	machineLabel = "sosbed.machine"
	pidLabel     = "sosbed.pid"
	imageLabel   = "sosbed.node"

	// abandonedAfter is the age at which a network or an image that no container
	// uses is removed, whoever made it.
	abandonedAfter = 24 * time.Hour
)

func init() {
	proc.Become(proc.Sweeper, func(args []string) error {
		_, _ = io.Copy(io.Discard, os.Stdin) // until the runner is dead
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		e, err := connect(ctx)
		if err != nil {
			return err
		}
		// A container that was being created may appear after the first look.
		return errors.Join(e.sweep(ctx, args[0]), e.sweep(ctx, args[0]))
	})
}

// machine tells the process IDs of this machine from those of others that share the engine.
func machine() string {
	host, _ := os.Hostname()
	namespace, _ := os.Readlink("/proc/self/ns/pid") // Linux only
	return host + namespace
}

func (h *Host) labels() map[string]string {
	return map[string]string{runLabel: h.name, machineLabel: machine(), pidLabel: strconv.Itoa(os.Getpid())}
}

func labelled(label string) client.Filters { return client.Filters{}.Add("label", label) }

// sweep removes the containers and the network of a run.
func (e engine) sweep(ctx context.Context, run string) error {
	containers, err := e.api.ContainerList(ctx, client.ContainerListOptions{All: true, Filters: labelled(runLabel + "=" + run)})
	if err != nil {
		return fmt.Errorf("removing the containers of %s: %w", run, err)
	}
	for _, c := range containers.Items {
		e.remove(c.ID)
	}
	_, err = e.api.NetworkRemove(ctx, run, client.NetworkRemoveOptions{})
	if err == nil || errdefs.IsNotFound(err) {
		return nil
	}
	// An empty network that the engine will not let go of is no reason to fail a run,
	// and the next one tries again.
	if left, unseen := e.api.NetworkInspect(ctx, run, client.NetworkInspectOptions{}); unseen == nil && len(left.Network.Containers) == 0 {
		return nil
	}
	return fmt.Errorf("removing the network %s: %w", run, err)
}

// sweepAbandoned removes what runs that died with their sweepers have left.
// Whatever it cannot remove is in use, or left for the next run to try. Keep is
// the image that this run needs.
func (e engine) sweepAbandoned(ctx context.Context, keep string) {
	dead := map[string]bool{}
	note := func(labels map[string]string) {
		pid, _ := strconv.Atoi(labels[pidLabel])
		if labels[machineLabel] == machine() && pid > 0 && !proc.Alive(pid) {
			dead[labels[runLabel]] = true
		}
	}
	networks, _ := e.api.NetworkList(ctx, client.NetworkListOptions{Filters: labelled(runLabel)})
	for _, n := range networks.Items {
		if note(n.Labels); time.Since(n.Created) > abandonedAfter {
			_, _ = e.api.NetworkRemove(ctx, n.ID, client.NetworkRemoveOptions{})
		}
	}
	containers, _ := e.api.ContainerList(ctx, client.ContainerListOptions{All: true, Filters: labelled(runLabel)})
	for _, c := range containers.Items {
		note(c.Labels)
	}
	for run := range dead {
		_ = e.sweep(ctx, run)
	}
	images, _ := e.api.ImageList(ctx, client.ImageListOptions{Filters: labelled(imageLabel)})
	for _, image := range images.Items {
		if time.Since(time.Unix(image.Created, 0)) > abandonedAfter && !slices.Contains(image.RepoTags, keep) {
			_, _ = e.api.ImageRemove(ctx, image.ID, client.ImageRemoveOptions{PruneChildren: true})
		}
	}
}

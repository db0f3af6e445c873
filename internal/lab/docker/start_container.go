package docker

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/netip"
	"path/filepath"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/api/pkg/stdcopy"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"

	"github.com/sosbed/sosbed/internal/lab/proc"
	"github.com/sosbed/sosbed/testbed/flow"
)

// StartNode starts a node's container.
func (h *Host) StartNode(ctx context.Context, name flow.Node, slot int) (*proc.Process, error) {
	env := maps.Clone(proc.NodeEnv)
	env[proc.Variable] = string(proc.Node)
	return h.start(ctx, name, slot, true, testcontainers.ContainerRequest{Image: h.image, Env: env}, nil)
}

// StartImage starts somebody else's image, with a resolver, and with files copied into it by path.
func (h *Host) StartImage(ctx context.Context, name flow.Node, slot int, image string, resolver netip.Addr, env map[string]string, files map[string][]byte) (*proc.Process, error) {
	req := testcontainers.ContainerRequest{Image: image, Env: env}
	for path, content := range files {
		req.Files = append(req.Files, testcontainers.ContainerFile{Reader: bytes.NewReader(content), ContainerFilePath: path, FileMode: 0o644})
	}
	return h.start(ctx, name, slot, false, req, []netip.Addr{resolver})
}

// Build builds a Dockerfile in its folder, and returns the image.
func (h *Host) Build(ctx context.Context, dockerfile string) (string, error) {
	var log proc.Log
	image, err := h.BuildImage(ctx, &testcontainers.ContainerRequest{FromDockerfile: testcontainers.FromDockerfile{
		Context: filepath.Dir(dockerfile), Dockerfile: filepath.Base(dockerfile), BuildLogWriter: &log, KeepImage: true,
		Repo: "sosbed-pcscf", Tag: digest([]byte(dockerfile)),
	}})
	if err != nil {
		return "", fmt.Errorf("building %s: %w%s", dockerfile, err, log.Tail())
	}
	return image, nil
}

// start attaches before the container runs, so that nothing it writes is lost
// and the end of the runner is always the end of its input.
func (h *Host) start(ctx context.Context, name flow.Node, slot int, own bool, req testcontainers.ContainerRequest, resolvers []netip.Addr) (*proc.Process, error) {
	req.Name, req.Labels, req.Networks = h.name+"-"+string(name), h.labels(), []string{h.name}
	req.ConfigModifier = func(c *container.Config) {
		c.OpenStdin, c.StdinOnce, c.AttachStdin = true, true, true
	}
	req.HostConfigModifier = func(c *container.HostConfig) {
		c.AutoRemove, c.NetworkMode, c.LogConfig.Type = true, container.NetworkMode(h.name), "none"
		if resolvers != nil {
			// The search domains of this machine have no place in the lab.
			c.DNS, c.DNSSearch = resolvers, []string{"."}
		}
		if own {
			c.ReadonlyRootfs, c.CapDrop = true, []string{"ALL"}
		}
	}
	req.EndpointSettingsModifier = func(endpoints map[string]*network.EndpointSettings) {
		addresses := &network.EndpointIPAMConfig{IPv4Address: h.Address(slot, false).Addr()}
		if h.ipv6 {
			addresses.IPv6Address = h.Address(slot, true).Addr()
		}
		endpoints[h.name] = &network.EndpointSettings{IPAMConfig: addresses}
	}
	c, err := h.CreateContainer(ctx, req)
	if err != nil {
		return nil, err
	}
	p, err := h.attach(c.GetContainerID(), own)
	if err == nil {
		err = c.Start(ctx)
	}
	if err != nil {
		h.remove(c.GetContainerID())
		return nil, err
	}
	return p, nil
}

func (h *Host) attach(id string, own bool) (*proc.Process, error) {
	attached, err := h.api.ContainerAttach(context.Background(), id, client.ContainerAttachOptions{Stream: true, Stdin: true, Stdout: true, Stderr: true})
	if err != nil {
		return nil, err
	}
	exited := make(chan struct{})
	out, outWriter := io.Pipe()
	p := &proc.Process{In: attached.Conn, Out: out, Log: &proc.Log{}, Exited: exited}
	stdout := io.Writer(p.Log)
	if own {
		stdout = outWriter
	}
	go func() {
		_, _ = stdcopy.StdCopy(stdout, p.Log, attached.Reader) // however it ends, the container is gone
		attached.Close()
		close(exited)
		outWriter.Close()
	}()
	p.Kill = func() {
		out.Close()
		h.remove(id)
	}
	return p, nil
}

// leaving keeps the ends of containers apart. Docker 20.10 can miscount the endpoints of a
// network that several containers leave at once, and then never removes it.
var leaving sync.Mutex

// remove kills a container and waits until it is gone.
func (e engine) remove(id string) {
	leaving.Lock()
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	// It returns once the container has left the network, and fails if that is so already.
	_, _ = e.api.ContainerKill(ctx, id, client.ContainerKillOptions{})
	leaving.Unlock()
	if _, err := e.api.ContainerRemove(ctx, id, client.ContainerRemoveOptions{Force: true, RemoveVolumes: true}); err == nil {
		return
	}
	// It is gone already, or the engine is removing it.
	wait := e.api.ContainerWait(ctx, id, client.ContainerWaitOptions{Condition: container.WaitConditionRemoved})
	select {
	case <-wait.Result:
	case err := <-wait.Error:
		if !errdefs.IsNotFound(err) {
			slog.Warn("a container may be left", "id", id, "error", err)
		}
	}
}

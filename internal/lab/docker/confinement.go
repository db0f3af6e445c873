package docker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"
)

// ErrUnconfined marks the refusal of a network or a container from which a packet might leave the lab.
var ErrUnconfined = errors.New("a call could leave the lab")

func unconfined(format string, args ...any) error {
	return fmt.Errorf("%s, so %w", fmt.Sprintf(format, args...), ErrUnconfined)
}

// checkNetwork reads back what the engine has made, since an engine may ignore what it does not know.
func (h *Host) checkNetwork(ctx context.Context) error {
	n := &h.Network
	made, err := h.api.NetworkInspect(ctx, n.Name, client.NetworkInspectOptions{})
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return unconfined("the network %s cannot be inspected (%v)", n.Name, err)
	case !made.Network.Internal:
		return unconfined("%s has not made the network %s internal", h.Engine, n.Name)
	case n.hasIPv6() && !made.Network.EnableIPv6:
		n.NoIPv6 = fmt.Sprintf("%s was asked for a network with IPv6, and made one without", h.Engine)
	}
	return nil
}

// foreignModes are the network modes that give a container a stack which is not the lab's.
var foreignModes = []string{"host", "container", "ns", "slirp4netns", "pasta"}

// checkContainer refuses a container that has any other way in or out than the lab's network.
func (h *Host) checkContainer(ctx context.Context, id, name string) error {
	inspected, err := h.api.ContainerInspect(ctx, id, client.ContainerInspectOptions{})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", unconfined("the networks of the container %s cannot be inspected", name), err)
	}
	c := inspected.Container
	if c.HostConfig != nil {
		if mode, _, _ := strings.Cut(string(c.HostConfig.NetworkMode), ":"); slices.Contains(foreignModes, mode) {
			return unconfined("the container %s has the network mode %s", name, c.HostConfig.NetworkMode)
		}
	}
	if c.NetworkSettings == nil {
		return nil
	}
	for _, joined := range slices.Sorted(maps.Keys(c.NetworkSettings.Networks)) {
		if joined != h.Network.Name && joined != h.Network.ID {
			return unconfined("the container %s is on the network %s, which is not the lab's", name, joined)
		}
	}
	for port, bindings := range c.NetworkSettings.Ports {
		if len(bindings) > 0 {
			return unconfined("the container %s has its port %s published on the host", name, port)
		}
	}
	return nil
}

// checkStarted is checkContainer for one that may have ended, and been removed, already.
func (h *Host) checkStarted(ctx context.Context, id, name string) error {
	if err := h.checkContainer(ctx, id, name); !errdefs.IsNotFound(err) {
		return err
	}
	return nil
}

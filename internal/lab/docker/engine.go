// Package docker runs the nodes in containers, on a network that has no way
// out. It pulls no image for that, not even testcontainers' reaper.
package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/moby/moby/api/types/system"
	"github.com/moby/moby/client"
	"github.com/moby/moby/client/pkg/versions"
)

// answerTimeout is how long an engine may take to say what it is. One that is
// started by its socket, or is busy, takes seconds. One that is down refuses at once.
var answerTimeout = 20 * time.Second

// Engine is an engine that has answered. It is plain data, so that a run's
// processes all use the same one, whatever happens to the settings meanwhile.
type Engine struct {
	Endpoint
	Podman              bool
	Version, APIVersion string
	Arch                string
}

func (e Engine) String() string {
	product := "Docker"
	if e.Podman {
		product = "Podman"
	}
	return fmt.Sprintf("%s %s at %s", product, e.Version, e.Endpoint)
}

// A release of Docker, and the version of the API that came with it.
type release struct{ version, api string }

var (
	// docker25 gives an internal network no gateway.
	docker25 = release{"25", "1.44"}
	// docker28 has the gateway mode "isolated".
	docker28 = release{"28", "1.48"}
)

// since looks at both numbers, because a build of Docker may call itself "dev".
func (e Engine) since(r release) bool {
	return !e.Podman && (versions.GreaterThanOrEqualTo(e.APIVersion, r.api) || versions.GreaterThanOrEqualTo(strings.TrimPrefix(e.Version, "v"), r.version))
}

// Find returns the engine that the user's settings name. If they name none, it
// is the first that answers on a usual socket.
func Find(ctx context.Context) (Engine, error) {
	candidates, err := endpoints()
	if err != nil {
		return Engine{}, fmt.Errorf("no Docker engine answers: %w", err)
	}
	var failures []string
	for _, at := range candidates {
		e, err := identify(ctx, at)
		if err == nil || ctx.Err() != nil {
			return e, context.Cause(ctx)
		}
		failures = append(failures, fmt.Sprintf("at %s: %s", at, strings.Join(strings.Fields(err.Error()), " ")))
	}
	return Engine{}, fmt.Errorf("no Docker engine answers %s", strings.Join(failures, "; nor "))
}

func identify(ctx context.Context, at Endpoint) (Engine, error) {
	api, err := at.client()
	if err != nil {
		return Engine{}, err
	}
	defer api.Close()
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	var v client.ServerVersionResult
	ping, err := api.Ping(ctx, client.PingOptions{NegotiateAPIVersion: true})
	if err == nil {
		v, err = api.ServerVersion(ctx, client.ServerVersionOptions{})
	}
	switch system := cmp.Or(v.Os, ping.OSType, "linux"); {
	case errors.Is(err, context.DeadlineExceeded):
		return Engine{}, fmt.Errorf("it was silent for %v", answerTimeout)
	case err != nil:
		return Engine{}, err
	case system != "linux":
		return Engine{}, fmt.Errorf("it runs %s containers, and the nodes need Linux", system)
	}
	return Engine{
		Endpoint: at, Version: v.Version, APIVersion: cmp.Or(v.APIVersion, ping.APIVersion),
		Arch:   cmp.Or(map[string]string{"x86_64": "amd64", "aarch64": "arm64"}[v.Arch], v.Arch, runtime.GOARCH),
		Podman: isPodman(system.ComponentVersion{Name: v.Platform.Name}) || slices.ContainsFunc(v.Components, isPodman),
	}, nil
}

func isPodman(c system.ComponentVersion) bool {
	return strings.Contains(strings.ToLower(c.Name), "podman")
}

// connection is a client of an engine.
type connection struct {
	Engine
	api client.APIClient
}

func (e Engine) connect() (connection, error) {
	api, err := e.client()
	if err != nil {
		return connection{}, fmt.Errorf("%s: %w", e.Endpoint, err)
	}
	return connection{e, api}, nil
}

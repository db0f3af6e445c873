// Package docker runs each node in a container of its own, on a network that
// has no way out. It pulls no image for that, not even testcontainers' reaper.
package docker

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/log"
)

const pingTimeout = 3 * time.Second

// engine is a connection to Docker.
type engine struct {
	*testcontainers.DockerProvider
	api client.APIClient
}

// Ping reports why no engine can be used, if none can.
func Ping(ctx context.Context) error {
	e, err := connect(ctx)
	if err != nil {
		return err
	}
	return e.Close()
}

// setUpLibrary keeps testcontainers from pulling its reaper and from logging.
var setUpLibrary = sync.OnceFunc(func() {
	os.Setenv("TESTCONTAINERS_RYUK_DISABLED", "true")
	log.SetDefault(log.NewNoopLogger())
})

func connect(ctx context.Context) (engine, error) {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	// testcontainers would pass over a DOCKER_HOST that is down, and use another engine.
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		named, err := client.New(client.FromEnv)
		if err == nil {
			defer named.Close()
			_, err = named.Ping(ctx, client.PingOptions{})
		}
		if err != nil {
			return engine{}, fmt.Errorf("no Docker engine answers at %s: %w", host, err)
		}
	}
	setUpLibrary()

	type found struct {
		provider *testcontainers.DockerProvider
		err      error
	}
	search := make(chan found, 1) // the search takes no context
	go func() {
		provider, err := testcontainers.NewDockerProvider()
		search <- found{provider, err}
	}()
	select {
	case f := <-search:
		if f.err != nil {
			cause, _, _ := strings.Cut(f.err.Error(), "\n")
			return engine{}, fmt.Errorf("no Docker engine answers: %s", cause)
		}
		return engine{f.provider, f.provider.Client()}, nil
	case <-ctx.Done():
		return engine{}, fmt.Errorf("no Docker engine answers within %v", pingTimeout)
	}
}

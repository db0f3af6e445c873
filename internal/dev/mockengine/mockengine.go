// Package mockengine serves as much of the Docker API as sosbed uses, for tests
// of engines that are not at hand. Its containers run nothing.
package mockengine

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/image"
	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/api/types/registry"
	"github.com/moby/moby/api/types/system"
)

// Release is what an engine says that it is.
type Release struct{ Product, Version, API string }

// The engines that behave differently.
var (
	Docker20 = Release{"Engine", "20.10.24", "1.41"}
	Docker24 = Release{"Engine", "24.0.9", "1.43"}
	Docker25 = Release{"Engine", "25.0.5", "1.44"}
	Docker27 = Release{"Engine", "27.5.1", "1.47"}
	Docker28 = Release{"Engine", "28.2.2", "1.50"}
	Podman5  = Release{"Podman Engine", "5.4.2", "1.41"}
)

// Engine has no default bridge. Set its behaviour before the first request, and read its records after the last.
type Engine struct {
	Release
	// Socket is the path at which it listens.
	Socket string

	// Intercept may answer a request itself, and says whether it has. The path has no version.
	Intercept func(w http.ResponseWriter, r *http.Request) bool
	// RefuseNetwork returns the words in which a network is refused, if it is.
	RefuseNetwork func(network.CreateRequest) string
	// AlterNetwork and AlterContainer change what an inspection shows.
	AlterNetwork   func(*network.Inspect)
	AlterContainer func(c *container.InspectResponse, started bool)
	// BuildError ends each build but that of the node image.
	BuildError string

	Images     []*image.InspectResponse
	Networks   []network.CreateRequest // all that were asked for
	Containers []*Container
	Builds     []Build
	// Requests are such as "POST /images/create".
	Requests []string

	mu       sync.Mutex
	networks map[string]network.CreateRequest
	routes   *http.ServeMux
}

// Build is a request for a build.
type Build struct {
	Tag    string
	Args   map[string]string
	Logins map[string]registry.AuthConfig
}

// Start starts an engine, and makes it the only one that the test's environment names.
func Start(t testing.TB, release Release) *Engine {
	home := t.TempDir()
	for _, name := range []string{
		"DOCKER_CONTEXT", "DOCKER_CONFIG", "DOCKER_AUTH_CONFIG", "DOCKER_API_VERSION", "DOCKER_CERT_PATH", "DOCKER_TLS", "DOCKER_TLS_VERIFY",
		"TESTCONTAINERS_HUB_IMAGE_NAME_PREFIX",
	} {
		t.Setenv(name, "")
	}
	// A socket's path has to be short, and a test's folder has the test's name.
	dir, err := os.MkdirTemp("", "engine")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	e := &Engine{Release: release, Socket: filepath.Join(dir, "sock"), networks: map[string]network.CreateRequest{}, routes: http.NewServeMux()}
	e.routes.HandleFunc("/_ping", func(http.ResponseWriter, *http.Request) {})
	e.routes.HandleFunc("GET /version", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, system.VersionResponse{Version: e.Version, APIVersion: e.API, Os: "linux", Components: []system.ComponentVersion{{Name: e.Product}}})
	})
	e.routeNetworks()
	e.routeContainers()
	e.routeImages()
	listener, err := net.Listen("unix", e.Socket)
	if err != nil {
		t.Fatal(err)
	}
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: e}}
	server.Start()
	t.Cleanup(server.Close)
	t.Setenv("HOME", home)
	t.Setenv("DOCKER_HOST", e.URL())
	return e
}

// URL is the value for DOCKER_HOST.
func (e *Engine) URL() string { return "unix://" + e.Socket }

// Prepare runs a change to the engine under its lock. A test needs it if the
// client is another process, since nothing else then orders the two.
func (e *Engine) Prepare(change func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	change()
}

var versionPrefix = regexp.MustCompile(`^/v[0-9.]+`)

func (e *Engine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r.URL.Path = versionPrefix.ReplaceAllString(r.URL.Path, "")
	w.Header().Set("Api-Version", e.API)
	if e.Intercept != nil && e.Intercept(w, r) {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.Requests = append(e.Requests, r.Method+" "+r.URL.Path)
	e.routes.ServeHTTP(w, r)
}

// Left names the networks and containers that have not been removed.
func (e *Engine) Left() (names []string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for name := range e.networks {
		names = append(names, name)
	}
	for _, c := range e.Containers {
		if !c.removed {
			names = append(names, c.Name)
		}
	}
	return names
}

func (e *Engine) routeNetworks() {
	e.routes.HandleFunc("GET /networks", func(w http.ResponseWriter, _ *http.Request) { reply(w, []network.Summary{}) })
	e.routes.HandleFunc("POST /networks/create", func(w http.ResponseWriter, r *http.Request) {
		n := decode[network.CreateRequest](r)
		e.Networks = append(e.Networks, n)
		if e.RefuseNetwork != nil {
			if words := e.RefuseNetwork(n); words != "" {
				http.Error(w, words, http.StatusInternalServerError)
				return
			}
		}
		e.networks[n.Name] = n
		reply(w, network.CreateResponse{ID: "id-of-" + n.Name})
	})
	e.routes.HandleFunc("GET /networks/{name}", func(w http.ResponseWriter, r *http.Request) {
		n, found := e.networks[r.PathValue("name")]
		if !found {
			http.NotFound(w, r)
			return
		}
		shown := network.Inspect{Network: network.Network{Name: n.Name, Internal: n.Internal, EnableIPv6: n.EnableIPv6 != nil && *n.EnableIPv6}}
		if e.AlterNetwork != nil {
			e.AlterNetwork(&shown)
		}
		reply(w, shown)
	})
	e.routes.HandleFunc("DELETE /networks/{name}", func(_ http.ResponseWriter, r *http.Request) { delete(e.networks, r.PathValue("name")) })
}

func fullID(n int) string { return fmt.Sprintf("%064x", n) }

func decode[T any](r *http.Request) (body T) {
	if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
		panic(err) // the server logs it, and the client's call fails
	}
	return body
}

func reply[T any](w http.ResponseWriter, body T) {
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

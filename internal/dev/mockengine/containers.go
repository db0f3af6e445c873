package mockengine

import (
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
)

// Container is one that was asked for. It ends as soon as it has been started.
type Container struct {
	container.CreateRequest
	Name, ID string
	Started  bool

	removed  bool
	attached net.Conn
}

func (e *Engine) routeContainers() {
	e.routes.HandleFunc("POST /containers/create", func(w http.ResponseWriter, r *http.Request) {
		c := &Container{CreateRequest: decode[container.CreateRequest](r), Name: r.FormValue("name"), ID: fullID(len(e.Containers) + 1)}
		if e.image(c.Image) == nil {
			http.Error(w, "No such image: "+c.Image, http.StatusNotFound)
			return
		}
		e.Containers = append(e.Containers, c)
		reply(w, container.CreateResponse{ID: c.ID})
	})
	e.routes.HandleFunc("GET /containers/json", func(w http.ResponseWriter, r *http.Request) {
		listed := []container.Summary{}
		for _, c := range e.Containers {
			if !c.removed && strings.Contains(r.FormValue("filters"), c.Labels["sosbed.run"]) {
				listed = append(listed, container.Summary{ID: c.ID, Labels: c.Labels})
			}
		}
		reply(w, listed)
	})
	e.routeContainer("GET /containers/{id}/json", e.inspect)
	e.routeContainer("POST /containers/{id}/attach", func(w http.ResponseWriter, c *Container) {
		var err error
		if c.attached, _, err = http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(c.attached, "HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n")
		}
	})
	e.routeContainer("POST /containers/{id}/start", func(_ http.ResponseWriter, c *Container) {
		c.Started = true
		c.attached.Close()
	})
	e.routeContainer("PUT /containers/{id}/archive", func(http.ResponseWriter, *Container) {})
	e.routeContainer("POST /containers/{id}/kill", func(http.ResponseWriter, *Container) {})
	e.routeContainer("DELETE /containers/{id}", func(_ http.ResponseWriter, c *Container) { c.removed = true })
}

func (e *Engine) routeContainer(pattern string, serve func(http.ResponseWriter, *Container)) {
	e.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		for _, c := range e.Containers {
			if c.ID == r.PathValue("id") && !c.removed {
				serve(w, c)
				return
			}
		}
		http.NotFound(w, r)
	})
}

func (e *Engine) inspect(w http.ResponseWriter, c *Container) {
	shown := container.InspectResponse{
		ID: c.ID, Name: c.Name, HostConfig: new(*c.HostConfig),
		NetworkSettings: &container.NetworkSettings{Networks: map[string]*network.EndpointSettings{}, Ports: network.PortMap{}},
	}
	for name, endpoint := range c.NetworkingConfig.EndpointsConfig {
		shown.NetworkSettings.Networks[name] = endpoint
	}
	if e.AlterContainer != nil {
		e.AlterContainer(&shown, c.Started)
	}
	reply(w, shown)
}

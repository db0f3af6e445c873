package mockengine

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	dockerspec "github.com/moby/docker-image-spec/specs-go/v1"
	"github.com/moby/moby/api/types/image"
)

// AddImage adds an image that exposes the SIP port.
func (e *Engine) AddImage(age time.Duration, labels map[string]string, tags ...string) *image.InspectResponse {
	i := &image.InspectResponse{
		ID: "sha256:" + fullID(len(e.Images)+1), RepoTags: tags, Created: time.Now().Add(-age).Format(time.RFC3339), Config: &dockerspec.DockerOCIImageConfig{},
	}
	i.Config.Labels, i.Config.ExposedPorts = labels, map[string]struct{}{"5060/udp": {}}
	e.Images = append(e.Images, i)
	return i
}

// image gives a tag to the latest image that has it.
func (e *Engine) image(name string) *image.InspectResponse {
	for _, i := range slices.Backward(e.Images) {
		if i.ID == name || slices.Contains(i.RepoTags, name) {
			return i
		}
	}
	return nil
}

func (e *Engine) routeImages() {
	e.routes.HandleFunc("GET /images/json", func(w http.ResponseWriter, _ *http.Request) {
		var listed []image.Summary
		for _, i := range e.Images {
			created, _ := time.Parse(time.RFC3339, i.Created)
			listed = append(listed, image.Summary{ID: i.ID, RepoTags: i.RepoTags, Labels: i.Config.Labels, Created: created.Unix()})
		}
		reply(w, listed)
	})
	e.routes.HandleFunc("GET /images/{name...}", func(w http.ResponseWriter, r *http.Request) {
		if i := e.image(strings.TrimSuffix(r.PathValue("name"), "/json")); i != nil {
			reply(w, i)
			return
		}
		http.NotFound(w, r)
	})
	e.routes.HandleFunc("DELETE /images/{name...}", func(w http.ResponseWriter, _ *http.Request) { reply(w, []image.DeleteResponse{}) })
	e.routes.HandleFunc("POST /images/create", func(_ http.ResponseWriter, r *http.Request) {
		e.AddImage(0, nil, r.FormValue("fromImage")+":"+r.FormValue("tag"))
	})
	e.routes.HandleFunc("POST /build", e.build)
}

func (e *Engine) build(w http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	b, labels := Build{Tag: r.FormValue("t")}, map[string]string{}
	// Each of these may be absent.
	logins, _ := base64.URLEncoding.DecodeString(r.Header.Get("X-Registry-Config"))
	_ = json.Unmarshal(logins, &b.Logins)
	_ = json.Unmarshal([]byte(r.FormValue("buildargs")), &b.Args)
	_ = json.Unmarshal([]byte(r.FormValue("labels")), &labels)
	e.Builds = append(e.Builds, b)
	fmt.Fprintln(w, `{"stream": "Step 1/2\n"}`)
	if e.BuildError != "" && !strings.HasPrefix(b.Tag, "sosbed-node:") {
		fmt.Fprintf(w, `{"errorDetail": {"message": %q}, "error": %[1]q}`, e.BuildError)
		return
	}
	fmt.Fprintf(w, `{"aux": {"ID": %q}}`, e.AddImage(0, labels, b.Tag).ID)
}

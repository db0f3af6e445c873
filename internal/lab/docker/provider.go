package docker

import (
	"context"
	"errors"
	"reflect"

	dockerspec "github.com/moby/docker-image-spec/specs-go/v1"
	"github.com/moby/moby/api/types/image"
	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/log"
)

// newProvider returns testcontainers' provider for one engine and one network.
//
// The library's constructor searches for an engine itself, once in a process.
// It knows no contexts and passes over an engine that is down. Whatever steers
// that search would also redirect the other containers of a team's test binary.
// So the provider is put together here, and takes nothing from the library's
// settings. The one setting that it needs has no setter.
func newProvider(api client.APIClient, networkName string) (*testcontainers.DockerProvider, error) {
	p := &testcontainers.DockerProvider{DockerProviderOptions: &testcontainers.DockerProviderOptions{
		GenericProviderOptions: &testcontainers.GenericProviderOptions{Logger: log.NewNoopLogger()},
	}}
	testcontainers.WithDefaultBridgeNetwork(networkName).ApplyDockerTo(p.DockerProviderOptions)
	p.SetClient(labView{api, networkName})
	if config := reflect.ValueOf(p).Elem().FieldByName("config"); config.Kind() == reflect.Struct {
		if noReaper := config.FieldByName("RyukDisabled"); noReaper.Kind() == reflect.Bool {
			*(*bool)(noReaper.Addr().UnsafePointer()) = true
			return p, nil
		}
	}
	return nil, errors.New("sosbed cannot turn off the reaper of this version of testcontainers-go; use the version in sosbed's go.mod")
}

// labView is the engine as testcontainers is to see it.
type labView struct {
	client.APIClient
	network string
}

// NetworkList shows the lab's network as the default one. If the library finds
// none, it makes reaper_default, which has a way out, and joins every container to it.
func (v labView) NetworkList(context.Context, client.NetworkListOptions) (client.NetworkListResult, error) {
	return client.NetworkListResult{Items: []network.Summary{{Network: network.Network{Name: v.network}}}}, nil
}

// ImageInspect shows an image that is there and exposes no port. The library
// would pull one that is missing, and publish each port on all of the host's addresses.
func (labView) ImageInspect(context.Context, string, ...client.ImageInspectOption) (client.ImageInspectResult, error) {
	return client.ImageInspectResult{InspectResponse: image.InspectResponse{Config: &dockerspec.DockerOCIImageConfig{}}}, nil
}

// Close keeps the connections, which the library drops after every call. Over ssh each is a login.
func (labView) Close() error { return nil }

package docker

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/distribution/reference"
	"github.com/moby/moby/api/types/image"
	"github.com/moby/moby/client"
)

// ImageID names the content of an image. Unlike a tag, no other job can move it.
type ImageID string

// Images are what a run's containers are made of.
type Images struct {
	Node ImageID
	// PCSCF is empty unless a profile has an image or a Dockerfile.
	PCSCF ImageID
}

// The repositories of the images that sosbed builds, and the labels that they have.
const (
	nodeRepository, nodeLabel   = "sosbed-node", "sosbed.node"
	pcscfRepository, pcscfLabel = "sosbed-pcscf", "sosbed.pcscf"
)

// Prepare gets the nodes' image and, if either is given, the P-CSCF's image
// or Dockerfile. It also removes what earlier runs have left.
func (e Engine) Prepare(ctx context.Context, pcscfImage, pcscfDockerfile string) (images Images, err error) {
	c, err := e.connect()
	if err != nil {
		return images, err
	}
	defer c.api.Close()
	if images.Node, err = c.nodeImage(ctx); err != nil {
		return images, fmt.Errorf("building the node image on %s: %w", e, err)
	}
	switch {
	case pcscfImage != "":
		images.PCSCF, err = c.findOrPull(ctx, pcscfImage)
	case pcscfDockerfile != "":
		images.PCSCF, err = c.buildDockerfile(ctx, pcscfDockerfile)
	}
	if err != nil {
		return Images{}, err
	}
	c.sweepAbandoned(ctx)
	c.sweepImages(ctx, images)
	return images, nil
}

func (c connection) imageID(ctx context.Context, name string) (ImageID, error) {
	found, err := c.api.ImageInspect(ctx, name)
	if err == nil && found.ID == "" {
		err = fmt.Errorf("the engine gives no id for the image %s", name)
	}
	return ImageID(found.ID), err
}

// findOrPull prefers an image that the engine has under the very name.
func (c connection) findOrPull(ctx context.Context, name string) (ImageID, error) {
	for _, candidate := range slices.Compact([]string{name, mirrored(name)}) {
		id, err := c.imageID(ctx, candidate)
		if err == nil {
			return id, nil
		}
		if !errdefs.IsNotFound(err) {
			return "", fmt.Errorf("looking for the image %s on %s: %w", candidate, c.Engine, err)
		}
	}
	// testcontainers' pull would ask another engine for the default registry, and ignores an error in the stream.
	name = mirrored(name)
	login, loginErr := loginForImage(name)
	pull, err := c.api.ImagePull(ctx, name, client.ImagePullOptions{RegistryAuth: login})
	if err == nil {
		defer pull.Close()
		err = pull.Wait(ctx)
	}
	if err != nil {
		return "", fmt.Errorf("the image %s is not on %s, and pulling it failed: %w%s", name, c.Engine, err, remark(loginErr))
	}
	return c.imageID(ctx, name)
}

// mirrored puts testcontainers' prefix for Docker Hub before a name that has no registry.
func mirrored(name string) string {
	named, err := reference.ParseNormalizedNamed(name)
	if err != nil || strings.HasPrefix(name, reference.Domain(named)+"/") || strings.HasPrefix(name, "sha256:") {
		return name
	}
	return path.Join(cmp.Or(os.Getenv("TESTCONTAINERS_HUB_IMAGE_NAME_PREFIX"), libraryProperties().GetString("hub.image.name.prefix", "")), name)
}

// sweepImages removes the images that sosbed built and has not needed for a day.
// The engine keeps those that a container uses.
func (c connection) sweepImages(ctx context.Context, keep Images) {
	listed, _ := c.api.ImageList(ctx, client.ImageListOptions{})
	for _, i := range listed.Items {
		tags := slices.DeleteFunc(i.RepoTags, func(tag string) bool { return tag == "<none>:<none>" })
		if id := ImageID(i.ID); id == keep.Node || id == keep.PCSCF || !isBuiltBySosbed(i, tags) || time.Since(time.Unix(i.Created, 0)) < abandonedAfter {
			continue
		}
		// A build that comes from the cache is an old image with a new tag, and another job may be running it.
		if found, err := c.api.ImageInspect(ctx, i.ID); err == nil && time.Since(found.Metadata.LastTagTime) < abandonedAfter {
			continue
		}
		if len(tags) < 2 {
			tags = []string{i.ID} // by its id, the engine removes only an image with one tag at most
		}
		for _, name := range tags {
			_, _ = c.api.ImageRemove(ctx, name, client.ImageRemoveOptions{PruneChildren: true})
		}
	}
}

// ownTag is what tagOf makes. Podman puts a registry before it.
var ownTag = regexp.MustCompile(`^(localhost/|docker\.io/library/)?(` + nodeRepository + `|` + pcscfRepository + `):[0-9a-f]{16}$`)

// isBuiltBySosbed is false for an image to which somebody has given a name of their own.
func isBuiltBySosbed(i image.Summary, tags []string) bool {
	if len(tags) == 0 {
		return i.Labels[nodeLabel] != "" || i.Labels[pcscfLabel] != ""
	}
	return !slices.ContainsFunc(tags, func(tag string) bool { return !ownTag.MatchString(tag) })
}

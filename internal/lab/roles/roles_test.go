package roles

import (
	"os"
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/lab/node"
)

// A role that only the testbed imports would be missing from sosbed-node.
func TestEveryPackageUnderNodesIsListed(t *testing.T) {
	folders, err := os.ReadDir("../../../nodes")
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range folders {
		if folder.IsDir() && !slices.Contains(node.Roles(), folder.Name()) {
			t.Errorf("there is no role %[1]s: import nodes/%[1]s in roles.go, and register it under that name", folder.Name())
		}
	}
}

// Package roles makes the program that imports it able to be any node.
package roles

import (
	"os"

	"github.com/sosbed/sosbed/internal/node"
	"github.com/sosbed/sosbed/internal/proc"
	_ "github.com/sosbed/sosbed/nodes/ecscf" // each registers its role
	_ "github.com/sosbed/sosbed/nodes/lrf"
	_ "github.com/sosbed/sosbed/nodes/pcscf"
	_ "github.com/sosbed/sosbed/nodes/psap"
	_ "github.com/sosbed/sosbed/nodes/scscf"
	_ "github.com/sosbed/sosbed/nodes/ue"
)

func init() {
	proc.Become(proc.Node, func([]string) error { return node.Serve(os.Stdin, os.Stdout) })
}

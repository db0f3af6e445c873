// Package roles makes the program that imports it able to be any node.
package roles

import (
	"os"
	"syscall"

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
	proc.Become(proc.Node, func([]string) error {
		// A blocking read would keep the node's one thread from its sockets
		// until the Go runtime noticed.
		if err := syscall.SetNonblock(syscall.Stdin, true); err != nil {
			return err
		}
		return node.Serve(os.NewFile(uintptr(syscall.Stdin), "commands"), os.Stdout)
	})
}

// Command node is the nodes and nothing else. It is what runs in containers
// when sosbed itself is not built for Linux, and what faults are planted in.
package main

import (
	"log"

	_ "github.com/sosbed/sosbed/internal/lab/roles"
)

func main() { log.Fatal("this program is started by sosbed; to run one node, use: sosbed node ROLE") }

// Command shim is a P-CSCF under the contract that runs another behind itself:
//
//	shim [-b2b [-habits LIST] | -mutations DIR] COMMAND [ARGUMENT...]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/sosbed/sosbed/internal/dev/shim"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("shim: ")
	var c shim.Config
	flag.BoolVar(&c.BackToBack, "b2b", false, "work back to back")
	flag.Func("habits", fmt.Sprintf("with -b2b: all, or a comma-separated `list` from %v", shim.Habits()), func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			switch habit := shim.Habit(name); {
			case name == "all":
				c.Habits = shim.Habits()
			case slices.Contains(shim.Habits(), habit):
				c.Habits = append(c.Habits, habit)
			default:
				return fmt.Errorf("%q is no habit", name)
			}
		}
		return nil
	})
	flag.StringVar((*string)(&c.Mutations), "mutations", "", "apply the mutants that the mutation run plants in `dir`")
	flag.Parse()
	c.Command = flag.Args()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := shim.Run(ctx, c)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

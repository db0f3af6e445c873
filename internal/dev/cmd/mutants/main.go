// Command mutants plants each fault in the nodes and reports whether it is
// caught. Run it in the module's root. An argument is a regular expression
// that picks faults by rule id. With -explore, generated scenarios hunt the
// P-CSCF's faults in place of the specs.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/dev/mutants"
)

func main() {
	log.SetFlags(0)
	explore := flag.Bool("explore", false, "hunt the P-CSCF's faults with sosbed explore; survivors are no failure")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	good, err := hunt(ctx, flag.Arg(0), *explore)
	stop()
	if err != nil {
		log.Fatal(err)
	}
	if !good {
		os.Exit(1)
	}
}

func hunt(ctx context.Context, pattern string, explore bool) (good bool, err error) {
	picked, err := regexp.Compile(pattern)
	if err != nil {
		return false, err
	}
	faults := slices.DeleteFunc(mutants.Faults(), func(f mutants.Fault) bool {
		return !picked.MatchString(string(f.Rule)) || explore && !strings.HasPrefix(string(f.Rule), "pcscf.")
	})
	if len(faults) == 0 {
		return false, fmt.Errorf("no fault has a rule that matches %q", pattern)
	}
	dir, err := os.MkdirTemp("", "sosbed-mutants-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	hunter, err := mutants.NewHunter(ctx, ".", dir)
	if err != nil {
		return false, err
	}
	if explore {
		if err := hunter.CheckSoundByExploring(ctx); err != nil {
			return false, err
		}
		fmt.Printf("%d of %d found\n", hunter.Hunt(ctx, faults, mutants.ByExploring, os.Stdout), len(faults))
		return true, ctx.Err()
	}
	if err := hunter.CheckSound(ctx, faults); err != nil {
		return false, err
	}
	caught := hunter.Hunt(ctx, faults, mutants.BySpecs, os.Stdout)
	fmt.Printf("%d of %d caught\n", caught, len(faults))
	return caught == len(faults), nil
}

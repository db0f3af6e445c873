// Command mutants plants each fault in the nodes and reports whether it is
// caught. Run it in the module's root. An argument is a regular expression
// that picks faults by rule id.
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

	"github.com/sosbed/sosbed/internal/mutants"
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	all, err := hunt(ctx, flag.Arg(0))
	stop()
	if err != nil {
		log.Fatal(err)
	}
	if !all {
		os.Exit(1)
	}
}

func hunt(ctx context.Context, pattern string) (all bool, err error) {
	picked, err := regexp.Compile(pattern)
	if err != nil {
		return false, err
	}
	faults := slices.DeleteFunc(mutants.Faults(), func(f mutants.Fault) bool { return !picked.MatchString(string(f.Rule)) })
	if len(faults) == 0 {
		return false, fmt.Errorf("no fault has a rule that matches %q", pattern)
	}
	dir, err := os.MkdirTemp("", "sosbed-mutants-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	hunter, err := mutants.NewHunter(ctx, ".", dir)
	if err == nil {
		err = hunter.CheckSound(ctx, faults)
	}
	if err != nil {
		return false, err
	}
	caught := hunter.Hunt(ctx, faults, mutants.BySpecs, os.Stdout)
	fmt.Printf("%d of %d caught\n", caught, len(faults))
	return caught == len(faults), nil
}

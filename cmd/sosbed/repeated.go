package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// alternatives is a filter that may be given several times, and then chooses what any of them does.
type alternatives struct {
	joined         *string
	given          *[]string
	group, between string
}

func (a alternatives) Set(text string) error {
	if text == "" {
		return nil
	}
	if *a.given = append(*a.given, text); len(*a.given) == 1 {
		*a.joined = text
		return nil
	}
	var groups []string
	for _, one := range *a.given {
		if strings.ContainsAny(one, "&|,(") {
			one = a.group + one + ")"
		}
		groups = append(groups, one)
	}
	*a.joined = strings.Join(groups, a.between)
	return nil
}

func (a alternatives) String() string { return *a.joined }
func (alternatives) Type() string     { return "string" }

// single is a flag that takes one value. A second would silently replace the first.
type single struct {
	pflag.Value
	flag *pflag.Flag
}

func (s single) Set(text string) error {
	first := s.String()
	// An unset shell variable would have our own P-CSCF, or the lab plan, tested in place of the user's.
	if text == "" && first == "" && slices.Contains([]string{"pcscf", "plan"}, s.flag.Name) {
		return errors.New("it needs a file; leave the flag out to go without one")
	}
	if err := s.Value.Set(text); err != nil || !s.flag.Changed || s.String() == first {
		return err
	}
	return fmt.Errorf("it takes one value, and was already given %q", first)
}

// overridable are the flags that say only how a command runs, so the last one counts.
var overridable = []string{"runtime", "workers", "seed"}

// refuseRepeats makes a second value an error for each flag of the commands that takes only one.
func refuseRepeats(commands []*cobra.Command) {
	for _, cmd := range commands {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			_, joins := f.Value.(alternatives)
			_, collects := f.Value.(pflag.SliceValue)
			if joins || collects || slices.Contains([]string{"bool", "stringToString"}, f.Value.Type()) || slices.Contains(overridable, f.Name) {
				return
			}
			f.Value = single{f.Value, f}
		})
	}
}

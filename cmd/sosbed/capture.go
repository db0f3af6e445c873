package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/field/check"
	"github.com/sosbed/sosbed/internal/rules"
)

// captureFlags are the flags of the commands that read a capture.
type captureFlags struct {
	options  analysis.Options
	operator analysis.Operator
	keys     []string
	// addresses has a list for each of pinFlags.
	addresses [len(pinFlags)][]string
}

var pinFlags = [...]struct {
	name, what string
	role       rules.Role
}{
	{"ue", "a UE", rules.UE},
	{"pcscf", "a P-CSCF", rules.PCSCF},
	{"scscf", "an S-CSCF", rules.SCSCF},
	{"ecscf", "an E-CSCF; name all that the P-CSCF may try", rules.ECSCF},
	{"psap", "a PSAP", rules.PSAP},
	{"lrf", "an LRF", rules.LRF},
	{"other", "none of the IMS nodes", rules.Other},
}

func (f *captureFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	for i, pin := range pinFlags {
		flags.StringSliceVar(&f.addresses[i], pin.name, nil, "the party at `IP[:PORT]` is "+pin.what+" (repeatable)")
	}
	flags.StringVar(&f.operator.File, "policy", "", "the P-CSCF's policy, as a YAML or JSON `FILE`")
	flags.StringVar(&f.operator.File, "plan", "", "the operator's plan, as a YAML `FILE`; every policy file is one")
	cmd.MarkFlagsMutuallyExclusive("plan", "policy")
	flags.StringVar(&f.operator.PLMN, "plmn", "", "the network in which the P-CSCF stands, as `MCC-MNC`")
	flags.StringSliceVar(&f.operator.Numbers, "emergency-numbers", nil, "the P-CSCF's `LIST`, such as 112,911,110=police")
	flags.StringArrayVar(&f.keys, "esp-key", nil, "open ESP with this `KEY`: CK:IK or an encryption key in hexadecimal, or @FILE with such keys (repeatable)")
	flags.BoolVar(&f.options.Complete, "complete", false, "the capture holds every link from start to end, so what is absent did not happen")
	flags.StringVar(&f.options.Filter.CallID, "call-id", "", "only the story with this Call-`ID`")
	flags.StringVar(&f.options.Filter.Subscriber, "subscriber", "", "only the stories of this `IDENTITY`, number, IMSI or IMEI")
	flags.StringVar(&f.options.Filter.Number, "number", "", "only the calls to this `NUMBER` or service URN")
}

// read reads and judges the files, or standard input for "-". An interrupt ends
// the wait even while the input is silent.
func (f *captureFlags) read(cmd *cobra.Command, paths []string) (check.Result, error) {
	tuneCollector()
	var result check.Result
	var progress readProgress
	defer progress.show(cmd.ErrOrStderr())()
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = f.analyse(cmd.InOrStdin(), paths, &progress)
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-cmd.Context().Done():
		return check.Result{}, cmd.Context().Err()
	}
}

func (f *captureFlags) analyse(in io.Reader, paths []string, progress *readProgress) (r check.Result, err error) {
	options := f.options
	if options.Policy, err = f.operator.Policy(); err != nil {
		return r, err
	}
	for i, addresses := range f.addresses {
		for _, address := range addresses {
			options.Pins = append(options.Pins, analysis.Pin{Role: pinFlags[i].role, Address: address})
		}
	}
	r.Name = inputName(paths...)
	var overflow capture.Overflow
	if options.Backlog != nil {
		overflow = options.Backlog.Overflow()
	}
	if r.Capture, err = readCaptures(in, paths, f.keys, overflow, progress); err != nil {
		return r, err
	}
	if options.Backlog != nil && options.Backlog.IsIndivisible() {
		postponeCollection(judgingRoom)
	}
	progress.messages.Store(int64(r.Capture.Count()))
	if r.Analysis, err = analysis.Of(r.Capture, options); err != nil {
		return r, fmt.Errorf("%s: %s", r.Name, r.PlaceFrames(err.Error()))
	}
	return r, nil
}

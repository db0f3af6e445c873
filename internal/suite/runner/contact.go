package runner

import (
	"context"
	"encoding/json"
	"os/signal"
	"syscall"

	"github.com/sosbed/sosbed/internal/suite/contact"
)

// makeContact makes the first contact in a worker, if it is that worker's job,
// and reports whether the specs are to follow.
func makeContact(setup *contact.Setup, runner *json.Encoder) (goOn bool, err error) {
	if setup == nil {
		return true, nil
	}
	// Ginkgo does not listen for the signal yet.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT)
	defer stop()
	report, err := contact.Make(ctx, *setup)
	if err != nil || ctx.Err() != nil {
		return false, err
	}
	return runner.Encode(output{Contact: &report}) == nil, nil
}

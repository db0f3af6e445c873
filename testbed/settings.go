package testbed

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strconv"
	"sync"

	"github.com/sosbed/sosbed/internal/lab/pool"
)

// Runtime is where the nodes run.
type Runtime string

// The runtimes. Auto is Docker if an engine answers, and Local if not.
const (
	Auto   = Runtime(pool.Auto)
	Docker = Runtime(pool.Docker)
	Local  = Runtime(pool.Local)
)

// Settings hold for every spec of a process. Until [Configure] is called they
// come from the variable that is named beside each.
type Settings struct {
	// Runtime: SOSBED_RUNTIME.
	Runtime Runtime
	// PCSCF is the path of a profile, for a P-CSCF other than ours: SOSBED_PCSCF.
	PCSCF string
	// AllowRemote permits a P-CSCF on another machine: SOSBED_ALLOW_REMOTE.
	AllowRemote bool
	// Plan is the path of an operator's plan, which outranks the profile's: SOSBED_PLAN.
	Plan string
}

// SettingsFromEnv returns the settings that the environment gives.
func SettingsFromEnv() Settings {
	remote, _ := strconv.ParseBool(os.Getenv("SOSBED_ALLOW_REMOTE")) // anything else is a no
	return Settings{
		Runtime: cmp.Or(Runtime(os.Getenv("SOSBED_RUNTIME")), Auto), PCSCF: os.Getenv("SOSBED_PCSCF"), AllowRemote: remote, Plan: os.Getenv("SOSBED_PLAN"),
	}
}

// shared is the process's nodes.
var shared struct {
	sync.Mutex
	settings *Settings
	pool     *pool.Pool
	inUse    bool
}

// Configure ends any running nodes and sets how the next are run.
func Configure(s Settings) error {
	err := Shutdown()
	shared.Lock()
	defer shared.Unlock()
	shared.settings = &s
	return err
}

// Shutdown ends the nodes and removes their containers. Call it after the last
// spec; without it they go a moment after the process does.
func Shutdown() error {
	shared.Lock()
	defer shared.Unlock()
	p := shared.pool
	if shared.pool = nil; p == nil {
		return nil
	}
	return p.Close()
}

// acquire returns the pool, which it opens on first use, and whether it has.
func acquire(ctx context.Context) (p *pool.Pool, opened bool, err error) {
	shared.Lock()
	defer shared.Unlock()
	if shared.inUse {
		return nil, false, errors.New("a process runs one testbed at a time")
	}
	if opened = shared.pool == nil; opened {
		s := cmp.Or(shared.settings, new(SettingsFromEnv()))
		choice, err := pool.Choose(ctx, pool.Runtime(s.Runtime), s.PCSCF, s.Plan, s.AllowRemote)
		if err != nil {
			return nil, false, pool.Broken(err)
		}
		if choice.Profile != nil {
			bypassTestCache()
		}
		if shared.pool, err = pool.Open(ctx, choice); err != nil {
			return nil, false, err
		}
	}
	shared.inUse = true
	return shared.pool, opened, nil
}

func release() {
	shared.Lock()
	defer shared.Unlock()
	shared.inUse = false
}

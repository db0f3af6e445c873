package node

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/internal/text/setting"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// Config is a role's settings.
type Config interface{ Validate() error }

// Role declares a kind of node.
type Role[C Config] struct {
	Name control.Role
	// Addresses, joined by commas, are where standalone nodes look for this
	// role by default. A standalone node of the role listens on the first.
	Addresses string
	Default   func() C
	Start     func(*stack.Stack, C) (Node, error)
}

// registered is a [Role] of any type of settings.
type registered struct {
	addresses string
	load      func(base Config, path string) (json.RawMessage, error)
	start     func(*stack.Stack, json.RawMessage) (Node, error)
}

var (
	roles     = map[control.Role]registered{}
	roleNames = map[reflect.Type]control.Role{}
)

// Register makes a role known. Each package under nodes does so when it is
// imported, and so need export nothing but its settings.
func Register[C Config](r Role[C]) {
	roles[r.Name], roleNames[reflect.TypeFor[C]()] = registered{r.Addresses, r.load, r.start}, r.Name
}

// Roles returns the names of the roles.
func Roles() []string { return setting.Names(slices.Sorted(maps.Keys(roles))...) }

// RoleOf returns the role that has this type of settings.
func RoleOf(c Config) control.Role { return roleNames[reflect.TypeOf(c)] }

// load returns the base, or else the default settings, changed by the file at path if there is one.
func (r Role[C]) load(base Config, path string) (json.RawMessage, error) {
	config, given := base.(C)
	if !given {
		config = r.Default()
	}
	if path != "" {
		root, err := yamlfile.Read(path)
		if err == nil {
			err = yamlfile.Decode(root, &config)
		}
		if err != nil {
			return nil, err
		}
		if err := config.Validate(); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return json.Marshal(config)
}

func (r Role[C]) start(s *stack.Stack, raw json.RawMessage) (Node, error) {
	var config C
	if err := json.Unmarshal(raw, &config); err != nil {
		return nil, err
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return r.Start(s, config)
}

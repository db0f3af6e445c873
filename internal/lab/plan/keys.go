package plan

import "github.com/sosbed/sosbed/internal/text/yamlfile"

// Keys returns the keys at the top of a plan.
func Keys() []string { return yamlfile.Keys[file]() }

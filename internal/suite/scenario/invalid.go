package scenario

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/testbed"
)

// maxCandidates bounds the search in a long list of numbers.
const maxCandidates = 64

// findInvalid returns the setting that makes a lab invalid: the innermost one without
// which the error would be different. The nodes' own errors have no line numbers.
func findInvalid(base testbed.Lab, settings yamlfile.Node, invalid error) yamlfile.Node {
	place := settings
	var path []string
	for {
		candidates := slices.Clone(settings.Get(path...).Entries)
		candidates = slices.DeleteFunc(candidates[:min(len(candidates), maxCandidates)], func(e yamlfile.Entry) bool {
			lab := base
			if yamlfile.Decode(without(settings, append(path, e.Key.Text)), &lab) != nil {
				return true
			}
			err := lab.Validate()
			return err != nil && err.Error() == invalid.Error()
		})
		if len(candidates) == 0 {
			return place
		}
		// Without "phones" a wrong ue2 is not looked at, but it is ue2 that is named.
		named := slices.IndexFunc(candidates, func(e yamlfile.Entry) bool { return strings.HasPrefix(invalid.Error(), e.Key.Text) })
		place = candidates[max(named, 0)].Key
		path = append(path, place.Text)
	}
}

func without(n yamlfile.Node, path []string) yamlfile.Node {
	i := slices.IndexFunc(n.Entries, func(e yamlfile.Entry) bool { return e.Key.Text == path[0] })
	if n.Entries = slices.Clone(n.Entries); len(path) == 1 {
		n.Entries = slices.Delete(n.Entries, i, i+1)
	} else {
		n.Entries[i].Value = without(n.Entries[i].Value, path[1:])
	}
	return n
}

package scenario

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/testbed"
)

// maxSuspects bounds the search in a long list of numbers.
const maxSuspects = 64

// blame finds the setting that makes a lab invalid: the innermost one without
// which the complaint would be another. The nodes' own checks know no lines.
func blame(base testbed.Lab, settings yamlfile.Node, complaint error) yamlfile.Node {
	place := settings
	var path []string
	for {
		suspects := slices.Clone(settings.Get(path...).Entries)
		suspects = slices.DeleteFunc(suspects[:min(len(suspects), maxSuspects)], func(e yamlfile.Entry) bool {
			lab := base
			if yamlfile.Decode(without(settings, append(path, e.Key.Text)), &lab) != nil {
				return true
			}
			err := lab.Validate()
			return err != nil && err.Error() == complaint.Error()
		})
		if len(suspects) == 0 {
			return place
		}
		// Without "phones" a wrong ue2 is not looked at, but it is ue2 that is named.
		named := slices.IndexFunc(suspects, func(e yamlfile.Entry) bool { return strings.HasPrefix(complaint.Error(), e.Key.Text) })
		place = suspects[max(named, 0)].Key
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

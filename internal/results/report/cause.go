package report

import (
	"slices"

	"github.com/sosbed/sosbed/internal/results/outdir"
	"github.com/sosbed/sosbed/internal/rules"
)

// causeView is a Cause as the template wants it.
type causeView struct {
	Cause
	ID                string
	Clause, Statement string
	Members           []itemView
}

func causeViews(causes []Cause, items []itemView) (views []causeView) {
	byName, catalogue := map[string]itemView{}, rules.All()
	for _, item := range items {
		byName[item.Name] = item
	}
	for _, c := range causes {
		v := causeView{Cause: c, ID: "cause-" + outdir.Slug(string(c.Rule)+" "+c.Text)}
		if at := slices.IndexFunc(catalogue, func(r rules.Rule) bool { return r.ID == c.Rule }); at >= 0 {
			v.Clause, v.Statement = catalogue[at].Clause, catalogue[at].Statement
		}
		for _, name := range c.Items {
			if item, listed := byName[name]; listed {
				v.Members = append(v.Members, item)
			}
		}
		views = append(views, v)
	}
	return views
}

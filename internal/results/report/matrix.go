package report

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
)

// matrix counts, for each rule, the items that bear its label, by status, and
// its findings, by severity.
type matrix struct {
	Statuses, Severities []Badge
	Rows                 []matrixRow
}

type matrixRow struct {
	rules.Rule
	Tone  Tone
	Cells []filter
}

func matrixOf(items []Item) matrix {
	var m matrix
	labelled, found := map[rules.ID]map[Badge]int{}, map[rules.ID]map[Badge]int{}
	tones := map[rules.ID]Tone{}
	for _, rule := range rules.All() {
		labelled[rule.ID], found[rule.ID], tones[rule.ID] = map[Badge]int{}, map[Badge]int{}, Neutral
	}
	for _, item := range items {
		for _, label := range item.Labels {
			if id := rules.ID(label); labelled[id] != nil {
				labelled[id][item.Status]++
				tones[id] = min(tones[id], item.Status.Tone)
				m.Statuses = appendNew(m.Statuses, item.Status)
			}
		}
		for _, f := range item.Findings {
			badge := badgeOf(f.Severity)
			if item.Status.Tone == Good && badge.Tone == Bad {
				badge = Badge{"provoked", Neutral} // or the spec would not have passed
			}
			if found[f.Rule] != nil {
				found[f.Rule][badge]++
				if item.Status.Tone != Good {
					tones[f.Rule] = min(tones[f.Rule], badge.Tone)
				}
				m.Severities = appendNew(m.Severities, badge)
			}
		}
	}
	slices.SortFunc(m.Severities, func(a, b Badge) int { return int(a.Tone - b.Tone) })
	for _, rule := range rules.All() {
		row := matrixRow{Rule: rule, Tone: tones[rule.ID]}
		for _, status := range m.Statuses {
			row.Cells = append(row.Cells, filter{status, labelled[rule.ID][status]})
		}
		for _, severity := range m.Severities {
			row.Cells = append(row.Cells, filter{severity, found[rule.ID][severity]})
		}
		m.Rows = append(m.Rows, row)
	}
	return m
}

func appendNew(list []Badge, b Badge) []Badge {
	if slices.Contains(list, b) {
		return list
	}
	return append(list, b)
}

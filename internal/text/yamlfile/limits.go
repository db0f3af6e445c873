package yamlfile

import "github.com/goccy/go-yaml/token"

// The limits of a file. The parser's cost grows with the square of a map's
// size and with the length of the path to each value, so those have one too.
const (
	maxBytes    = 256 << 10
	maxTokens   = 30_000
	maxKeyBytes = 256
	maxDepth    = 32
	// The most that all aliases together may stand for.
	maxAliasValues = 10_000
	maxAliasBytes  = 1 << 20
)

func tooDeep(place Node) error {
	return place.Errorf("lists and maps nest deeper than the limit of %d", maxDepth)
}

// checkLimits runs before the parser. Its depth is a lower bound, which is
// enough to keep the parser safe; the tree counts exactly.
func (s source) checkLimits(tokens token.Tokens) error {
	var brackets int
	var columns []int // where the open block collections begin
	open := func(column int) {
		for len(columns) > 0 && columns[len(columns)-1] >= column {
			columns = columns[:len(columns)-1]
		}
		columns = append(columns, column)
	}
	for i, t := range tokens {
		place := s.at(t.Position.Line)
		isKey := t.NextType() == token.MappingValueType || t.PreviousType() == token.MappingKeyType
		switch {
		case i >= maxTokens:
			return place.Errorf("the file has more than the limit of %d keys, values and signs", maxTokens)
		case isKey && len(t.Value) > maxKeyBytes:
			return place.Errorf("a key is longer than the limit of %d bytes", maxKeyBytes)
		case t.Type == token.SequenceStartType, t.Type == token.MappingStartType:
			brackets++
		case t.Type == token.SequenceEndType, t.Type == token.MappingEndType:
			brackets = max(brackets-1, 0)
		case brackets > 0:
		case t.Type == token.SequenceEntryType, t.Type == token.MappingKeyType, t.NextType() == token.MappingValueType:
			open(t.Position.Column)
		}
		if brackets+len(columns) > maxDepth {
			return tooDeep(place)
		}
	}
	return nil
}

// extent is how much a value holds once its aliases are expanded.
type extent struct{ values, bytes, depth int }

func measure(n Node) extent {
	total := extent{values: 1, bytes: len(n.Text)}
	add := func(child Node) {
		e := measure(child)
		total = extent{total.values + e.values, total.bytes + e.bytes, max(total.depth, e.depth+1)}
	}
	for _, item := range n.Items {
		add(item)
	}
	for _, entry := range n.Entries {
		add(entry.Key)
		add(entry.Value)
	}
	return total
}

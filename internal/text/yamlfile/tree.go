package yamlfile

import (
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// tree turns the parser's syntax into Nodes, with aliases and merges resolved.
type tree struct {
	source
	anchors map[string]anchor
	aliased extent
}

type anchor struct {
	node Node
	extent
}

func (t *tree) build(syntax ast.Node, key string, depth int) (Node, error) {
	n := t.at(syntax.GetToken().Position.Line)
	n.key = key
	if depth > maxDepth {
		return n, tooDeep(n)
	}
	switch syntax := syntax.(type) {
	case *ast.AnchorNode:
		value, err := t.build(syntax.Value, key, depth)
		t.anchors[syntax.Name.GetToken().Value] = anchor{value, measure(value)}
		return value, err
	case *ast.AliasNode:
		return t.alias(n, syntax.Value.GetToken().Value, depth)
	case *ast.TagNode:
		return n, n.Errorf("the tag %.40s is not supported; put text that begins with ! in quotes", showColons(syntax.Start.Value))
	case *ast.MappingKeyNode:
		return t.build(syntax.Value, key, depth)
	case *ast.MappingNode:
		return t.mapping(n, syntax.Values, depth)
	case *ast.MappingValueNode:
		return t.mapping(n, []*ast.MappingValueNode{syntax}, depth)
	case *ast.SequenceNode:
		n.Kind = List
		for _, value := range syntax.Values {
			item, err := t.build(value, key, depth+1)
			if err != nil {
				return n, err
			}
			n.Items = append(n.Items, item)
		}
	case *ast.LiteralNode:
		n.Kind, n.Text, n.literal = Scalar, showColons(syntax.Value.Value), syntax.Start.Type == token.LiteralType
	case *ast.NullNode:
		n.Kind = Null
	default:
		n.Kind, n.Text = Scalar, showColons(syntax.GetToken().Value)
	}
	return n, nil
}

func (t *tree) alias(place Node, name string, depth int) (Node, error) {
	a, ok := t.anchors[name]
	t.aliased.values += a.values
	t.aliased.bytes += a.bytes
	switch {
	case !ok:
		return place, place.Errorf("*%.40s refers to no anchor that ends before it; put text that begins with * in quotes", showColons(name))
	case t.aliased.values > maxAliasValues || t.aliased.bytes > maxAliasBytes:
		return place, place.Errorf("aliases expand past the limit of %d values or %d KiB", maxAliasValues, maxAliasBytes>>10)
	case depth+a.depth > maxDepth:
		return place, tooDeep(place)
	}
	a.node.key = place.key
	return a.node, nil
}

func (t *tree) mapping(n Node, pairs []*ast.MappingValueNode, depth int) (Node, error) {
	n.Kind = Map
	lines := map[string]int{}
	var merged []Node
	for _, pair := range pairs {
		key, err := t.build(pair.Key, n.key, depth+1)
		if err != nil {
			return n, err
		}
		if key.Kind == Null {
			key.Kind, key.Text = Scalar, pair.Key.GetToken().Value
		}
		if key.Kind != Scalar {
			return n, key.mismatch("text as a key")
		}
		if first, seen := lines[key.Text]; seen {
			return n, key.Errorf("the key %q is given twice, first on line %d", key.Text, first)
		}
		lines[key.Text] = key.Line
		value, err := t.build(pair.Value, key.Text, depth+1)
		switch {
		case err != nil:
			return n, err
		case !pair.Key.IsMergeKey():
			n.Entries = append(n.Entries, Entry{key, value})
		case value.Kind == List:
			merged = value.Items
		default:
			merged = []Node{value}
		}
	}
	for _, other := range merged {
		if other.Kind != Map {
			return n, other.mismatch("a map to merge")
		}
		for _, entry := range other.Entries {
			if _, seen := lines[entry.Key.Text]; !seen {
				lines[entry.Key.Text] = entry.Key.Line
				n.Entries = append(n.Entries, entry)
			}
		}
	}
	return n, nil
}

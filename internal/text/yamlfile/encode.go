package yamlfile

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Encode returns a value as a node. Of a struct it keeps the fields that are not zero.
func Encode[T any](value T) Node { return encode(reflect.ValueOf(value)) }

// Changes returns what [Decode] needs to turn base into value. It is Absent if
// they are the same; an empty map or list is the same as none.
func Changes[T any](base, value T) Node {
	return changes(reflect.ValueOf(base), reflect.ValueOf(value))
}

// Set adds a key to a map, unless the value is Absent.
func (n *Node) Set(key string, value Node) {
	if value.Kind != Absent {
		n.Kind, n.Entries = Map, append(n.Entries, Entry{Node{Kind: Scalar, Text: key}, value})
	}
}

func changes(base, v reflect.Value) (n Node) {
	switch {
	case v.Kind() == reflect.Pointer && !v.IsNil() && !base.IsNil():
		return changes(base.Elem(), v.Elem())
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[Node]():
		keys, paths := fieldsOf(v.Type())
		for i, key := range keys {
			n.Set(key, changes(base.FieldByIndex(paths[i]), v.FieldByIndex(paths[i])))
		}
	default:
		if after := encode(v); !reflect.DeepEqual(encode(base), after) {
			return after
		}
	}
	return n
}

func encode(v reflect.Value) Node {
	if n, is := reflect.TypeAssert[Node](v); is {
		return n
	}
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return Node{Kind: Null}
		}
		return encode(v.Elem())
	case reflect.Struct:
		return Node{Kind: Map, Entries: changes(reflect.Zero(v.Type()), v).Entries}
	case reflect.Map:
		n := Node{Kind: Map}
		for key, value := range v.Seq2() {
			n.Entries = append(n.Entries, Entry{encode(key), encode(value)})
		}
		slices.SortFunc(n.Entries, func(a, b Entry) int { return strings.Compare(a.Key.Text, b.Key.Text) })
		return n
	case reflect.Slice, reflect.Array:
		n := Node{Kind: List}
		for _, item := range v.Seq2() {
			n.Items = append(n.Items, encode(item))
		}
		return n
	case reflect.String:
		return Node{Kind: Scalar, Text: v.String(), isString: true}
	case reflect.Float32, reflect.Float64:
		return Node{Kind: Scalar, Text: strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())}
	}
	return Node{Kind: Scalar, Text: fmt.Sprint(v.Interface())}
}

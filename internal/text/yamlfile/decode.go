package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/sosbed/sosbed/internal/text/setting"
)

// Unmarshaler is a type that reads itself, to take several shapes or to keep
// its place. An error that has no place is given the node's.
type Unmarshaler interface{ UnmarshalNode(Node) error }

// Decode stores a value in target, on top of the defaults that it holds.
//
// Struct fields go by their json tags, and those that the file leaves out
// stay. A map or list in the file replaces the default. Null clears a pointer,
// map, list or string. A string takes the scalar's exact text, which must
// satisfy its type's [setting.Choice] or its method Check() error. What a
// default points to is never written to. An Absent node changes nothing.
func Decode[T any](n Node, target *T) error {
	if n.Kind == Absent {
		return nil
	}
	return decode(n, reflect.ValueOf(target).Elem())
}

func decode(n Node, v reflect.Value) error {
	switch target := v.Addr().Interface().(type) {
	case *Node:
		*target = n
		return nil
	case Unmarshaler:
		return n.place(target.UnmarshalNode(n))
	case encoding.TextUnmarshaler:
		if n.Kind != Scalar {
			return n.mismatch("text")
		}
		return n.place(target.UnmarshalText([]byte(n.Text)))
	}
	if n.Kind == Null && slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Map, reflect.Slice}, v.Kind()) {
		v.SetZero()
		return nil
	}
	switch v.Kind() {
	case reflect.Pointer:
		fresh := reflect.New(v.Type().Elem())
		if !v.IsNil() {
			fresh.Elem().Set(v.Elem())
		}
		v.Set(fresh)
		return decode(n, fresh.Elem())
	case reflect.Struct:
		return decodeStruct(n, v)
	case reflect.Map:
		return decodeMap(n, v)
	case reflect.Slice, reflect.Array:
		return decodeList(n, v)
	}
	return decodeScalar(n, v)
}

// place gives the node's place to an error that has none.
func (n Node) place(err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	if n.key != "" {
		err = fmt.Errorf("%s: %w", n.key, err)
	}
	return n.Errorf("%w", err)
}

// Keys returns the keys that a struct type takes, in the order of its fields.
func Keys[T any]() []string {
	keys, _ := fieldsOf(reflect.TypeFor[T]())
	return keys
}

// fieldsOf lists the tagged fields, with those of untagged embedded structs.
func fieldsOf(t reflect.Type) (keys []string, paths [][]int) {
	for field := range t.Fields() {
		switch key := setting.Key(field); {
		case key == "" && field.Anonymous && field.Type.Kind() == reflect.Struct:
			innerKeys, innerPaths := fieldsOf(field.Type)
			keys = append(keys, innerKeys...)
			for _, path := range innerPaths {
				paths = append(paths, slices.Concat(field.Index, path))
			}
		case key != "" && key != "-" && field.IsExported():
			keys, paths = append(keys, key), append(paths, field.Index)
		}
	}
	return keys, paths
}

func decodeStruct(n Node, v reflect.Value) error {
	if n.Kind != Map && n.Kind != Null {
		return n.mismatch("keys and values")
	}
	keys, paths := fieldsOf(v.Type())
	for _, entry := range n.Entries {
		if err := OneOf(entry.Key, "key", keys); err != nil {
			return err
		}
		if err := decode(entry.Value, v.FieldByIndex(paths[slices.Index(keys, entry.Key.Text)])); err != nil {
			return err
		}
	}
	return nil
}

func decodeMap(n Node, v reflect.Value) error {
	if n.Kind != Map {
		return n.mismatch("keys and values")
	}
	v.Set(reflect.MakeMapWithSize(v.Type(), len(n.Entries)))
	for _, entry := range n.Entries {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := decode(entry.Key, key); err != nil {
			return err
		}
		if v.MapIndex(key).IsValid() {
			return entry.Key.Errorf("the key %q means the same as an earlier one", entry.Key.Text)
		}
		if err := decode(entry.Value, value); err != nil {
			return err
		}
		v.SetMapIndex(key, value)
	}
	return nil
}

func decodeList(n Node, v reflect.Value) error {
	switch {
	case n.Kind != List:
		return n.mismatch("a list, as in [a, b]")
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), len(n.Items), len(n.Items)))
	case v.Len() != len(n.Items):
		return n.place(fmt.Errorf("expected a list of %d, found %d", v.Len(), len(n.Items)))
	default:
		v.SetZero()
	}
	for i, item := range n.Items {
		if err := decode(item, v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

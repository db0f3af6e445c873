package yamlfile

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/text/setting"
)

func decodeScalar(n Node, v reflect.Value) error {
	switch {
	case v.Kind() == reflect.String:
		return decodeString(n, v)
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := time.ParseDuration(n.Text)
		if err != nil {
			return n.mismatch("a duration with its unit, such as 200ms or 2s")
		}
		v.SetInt(int64(d))
	case v.Kind() == reflect.Bool:
		text := strings.ToLower(n.Text)
		if text != "true" && text != "false" {
			return n.mismatch("true or false")
		}
		v.SetBool(text == "true")
	case v.CanInt():
		i, err := strconv.ParseInt(n.Text, base(n.Text), v.Type().Bits())
		if err != nil {
			return n.mismatch("a whole number")
		}
		v.SetInt(i)
	case v.CanUint():
		u, err := strconv.ParseUint(n.Text, base(n.Text), v.Type().Bits())
		if err != nil {
			return n.mismatch(fmt.Sprintf("a whole number from 0 to %d", uint64(math.MaxUint64)>>(64-v.Type().Bits())))
		}
		v.SetUint(u)
	case v.CanFloat():
		f, err := strconv.ParseFloat(n.Text, v.Type().Bits())
		if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
			return n.mismatch("a number")
		}
		v.SetFloat(f)
	default:
		return n.place(fmt.Errorf("a file cannot set a value of type %s", v.Type()))
	}
	return nil
}

// base lets 0x and 0b choose the base, but not a leading zero: 010 is ten.
func base(number string) int {
	if strings.HasPrefix(number, "0x") || strings.HasPrefix(number, "0b") {
		return 0
	}
	return 10
}

func decodeString(n Node, v reflect.Value) error {
	if n.Kind != Scalar && n.Kind != Null {
		return n.mismatch("text")
	}
	v.SetString(n.Text)
	switch value := v.Interface().(type) {
	case setting.Choice:
		return OneOf(n, cmp.Or(n.key, "choice")+" value", value.Choices())
	case interface{ Check() error }:
		return n.place(value.Check())
	}
	return nil
}

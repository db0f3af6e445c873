package plan

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// Key is a Milenage key of 128 bits, written in hex or as {env: NAME}. No error quotes it.
type Key struct {
	hex      string
	variable string
	file     string
	line     int
}

var (
	keyForm      = regexp.MustCompile(`^[[:xdigit:]]{32}$`)
	variableForm = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

// keyInText is longer than an IMSI, and also finds a key that has lost a few digits.
var keyInText = regexp.MustCompile(`[[:xdigit:]]{20,}`)

// withoutKeys hides a key that a slip has put where an error quotes it, as in "k:0001...".
func withoutKeys(err error) error {
	if placed, is := errors.AsType[*yamlfile.Error](err); is {
		placed.Err = errors.New(keyInText.ReplaceAllString(placed.Err.Error(), "(key)"))
	}
	return err
}

// UnmarshalNode reads either form.
func (k *Key) UnmarshalNode(n yamlfile.Node) error {
	k.file, k.line = n.File, n.Line
	switch name := n.Get("env").Text; {
	case keyForm.MatchString(n.Text):
		k.hex = strings.ToLower(n.Text)
	case len(n.Entries) == 1 && variableForm.MatchString(name) && !keyForm.MatchString(name):
		k.variable = name
	default:
		return errors.New("a key is 32 hex digits, or {env: NAME} for the variable that holds them")
	}
	return nil
}

// Format keeps the key out of whatever prints a plan.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(key)") }

func (k Key) isGiven() bool { return k.hex != "" || k.variable != "" }

func (k *Key) read() error {
	if k.variable == "" {
		return nil
	}
	at, value := yamlfile.Node{File: k.file, Line: k.line}, strings.TrimSpace(os.Getenv(k.variable))
	switch {
	case value == "":
		return at.Errorf("the variable %s is not set; it is to hold a key of 32 hex digits", k.variable)
	case !keyForm.MatchString(value):
		return at.Errorf("the variable %s does not hold a key of 32 hex digits", k.variable)
	}
	k.hex = strings.ToLower(value)
	return nil
}

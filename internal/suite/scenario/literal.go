package scenario

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
)

// checkLiteral finds, with its line, what would stop a node from sending a literal.
func checkLiteral(n yamlfile.Node, checkStart func(words []string) error) error {
	text := strings.TrimLeft(n.Text, "\n")
	first := len(n.Text) - len(text) + 1
	lines := strings.Split(text, "\n")
	if err := checkStart(strings.Fields(lines[0])); err != nil {
		return n.TextLine(first).Errorf("%w", err)
	}
	for i, line := range lines[1:] {
		if strings.TrimSpace(line) == "" {
			break
		}
		if name, _, isHeader := strings.Cut(line, ":"); !isHeader || !sipmsg.IsToken(strings.TrimSpace(name)) {
			return n.TextLine(first+1+i).Errorf("%.80q is no header line; a blank line goes before the body", line)
		}
	}
	return nil
}

func checkRequestLine(words []string) error {
	switch {
	case len(words) < 2 || !sipmsg.IsToken(words[0]) || !strings.Contains(words[1], ":"):
		return fmt.Errorf(`a request begins with a method and a URI, as in "INVITE tel:110", not with %.80q`, strings.Join(words, " "))
	case words[0] == "ACK" || words[0] == "CANCEL":
		return errors.New("a node sends ACK and CANCEL itself; hang_up cancels a call")
	}
	return nil
}

package capture

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// restoreBody picks the body out of the lines after the headers, by the syntax
// of its type, and reports whether all of it seems to be there.
func restoreBody(head *sipmsg.Message, lines []string) (body string, whole bool) {
	declared, err := strconv.Atoi(head.Get("Content-Length"))
	kind, params := sipmsg.CutParams(head.Get("Content-Type"))
	if err == nil && declared <= 0 || err != nil && kind == "" {
		return "", true
	}
	for len(lines) > 0 && lines[0] == "" {
		lines = lines[1:]
	}
	switch kind = strings.ToLower(kind); {
	case strings.HasPrefix(kind, "multipart/"):
		end := slices.Index(lines, "--"+params.Get("boundary")+"--")
		if whole = end >= 0; whole {
			lines = lines[:end+1]
		}
		body = joinLines(lines)
	case kind == "application/sdp":
		body = joinLines(sdpLines(lines))
		// Hiding addresses changes the length a little; losing lines changes it more.
		whole = strings.Contains(body, "\nm=") && len(body) >= declared*3/4
	case strings.HasSuffix(kind, "xml"):
		lines, whole = xmlLines(lines)
		body = joinLines(lines)
	default:
		body = joinLines(lines)
		if err == nil {
			body = body[:min(declared, len(body))]
		}
		whole = len(body) >= declared
	}
	return body, whole && !slices.ContainsFunc(strings.Split(body, "\r\n"), isEllipsis)
}

func sdpLines(lines []string) []string {
	var sdp []string
	for _, line := range lines {
		if len(line) >= 2 && line[1] == '=' {
			sdp = append(sdp, line)
		} else if line != "" {
			break
		}
	}
	return sdp
}

// xmlLines returns the lines up to the one that closes the root element.
func xmlLines(lines []string) (xml []string, closed bool) {
	root := ""
	for i, line := range lines {
		for rest := line; root == "" && strings.Contains(rest, "<"); {
			_, rest, _ = strings.Cut(rest, "<")
			if end := strings.IndexAny(rest+" ", " \t/>"); end > 0 && rest[0] != '?' && rest[0] != '!' {
				root = rest[:end]
			}
		}
		if root != "" && strings.Contains(line, "</"+root+">") {
			return lines[:i+1], true
		}
	}
	return lines, false
}

package textlog

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// restoreBody picks the body out of the lines after the headers, by the syntax of its type.
// It returns how many lines that took, and whether all of the body seems to be there.
func restoreBody(head *sipmsg.Message, lines []string) (body string, taken int, whole bool) {
	declared, err := strconv.Atoi(head.Get("Content-Length"))
	kind, _ := sipmsg.CutParams(head.Get("Content-Type"))
	if err == nil && declared <= 0 || err != nil && kind == "" {
		return "", 0, true
	}
	blank := 0
	for len(lines) > 0 && lines[0] == "" {
		lines, blank = lines[1:], blank+1
	}
	var kept []string
	switch kind = strings.ToLower(kind); {
	case strings.HasPrefix(kind, "multipart/"):
		kept, taken, whole = multipartLines(lines, boundaryOf(head.Get("Content-Type")))
	case kind == "application/sdp":
		kept, taken = sdpLines(lines, declared)
		// Hiding addresses changes the length a little; losing lines changes it more.
		body = joinLines(kept)
		whole = strings.Contains(body, "\nm=") && len(body) >= declared*3/4
	case strings.HasSuffix(kind, "xml"):
		kept, whole = xmlLines(lines)
		taken = len(kept)
	default:
		for size := 0; taken < len(lines) && (size < declared || err != nil); taken++ {
			size += len(lines[taken]) + 2
		}
		if body = joinLines(lines[:taken]); err == nil {
			body = body[:min(declared, len(body))]
		}
		return body, blank + taken, len(body) >= declared && !slices.ContainsFunc(lines[:taken], isEllipsis)
	}
	if !whole && kind != "application/sdp" {
		// With no end in sight, the banner of the next message must not be taken for body.
		if end := slices.IndexFunc(kept, isBanner); end >= 0 {
			kept, taken = kept[:end], min(end, taken)
		}
	}
	cut := slices.ContainsFunc(kept, isEllipsis) || kind == "application/sdp" && taken < len(lines) && isEllipsis(lines[taken])
	return joinLines(kept), blank + taken, whole && !cut
}

func isBanner(text string) bool {
	return containsAny(text, " -> ", "---> ", "====", "CSeq:", "Call-ID:")
}

func sdpLines(lines []string, declared int) (sdp []string, taken int) {
	size, width := 0, widthOf(lines)
	for i, text := range lines {
		more := i+1 < len(lines) && isSDP(lines[i+1])
		switch last := len(sdp) - 1; {
		case text == "":
			continue
		case isSDP(text) && (text != "v=0" || last < 0):
			sdp = append(sdp, text)
		case last < 0 || size >= declared || isEllipsis(text):
			return sdp, taken
		case lines[i-1] != "" && len(sdp[last]) < maxURI && continues(lines[i-1], text):
			sdp[last] += joint(lines[i-1], width) + text
		case more:
			continue // another writer's line
		default:
			return sdp, taken
		}
		size, taken = size+len(text)+2, i+1
	}
	return sdp, taken
}

// boundaryOf returns the line that begins each part, given a Content-Type.
func boundaryOf(contentType string) string {
	_, params := sipmsg.CutParams(contentType)
	return "--" + strings.Trim(params.Get("boundary"), `"`)
}

// multipartLines returns the lines up to the last boundary. It puts back the
// empty line after a part's headers, which some logs drop.
func multipartLines(lines []string, boundary string) (parts []string, taken int, closed bool) {
	inHeaders, width := false, widthOf(lines)
	boundaries := map[string]bool{boundary: true} // with those of nested bodies
	for i, text := range lines {
		if strings.HasPrefix(text, boundary+"--") {
			return append(parts, boundary+"--"), i + 1, true
		}
		if last := len(parts) - 1; last > 0 && isSDP(parts[last]) && len(parts[last]) < maxURI && text != "" &&
			!isSDP(text) && !strings.HasPrefix(text, "--") && !isEllipsis(text) && continues(lines[i-1], text) {
			parts[last] += joint(lines[i-1], width) + text
			continue
		}
		if inHeaders && text != "" && headerName(text) == "" && !isSpace(text[0]) {
			parts, inHeaders = append(parts, ""), false
		}
		if inHeaders && headerName(text) == "content-type" && strings.Contains(strings.ToLower(text), "multipart/") {
			boundaries[boundaryOf(text)] = true
		}
		parts, inHeaders = append(parts, text), boundaries[text] || inHeaders && text != ""
	}
	return parts, len(lines), false
}

// xmlLines returns the lines up to the end of the root element.
func xmlLines(lines []string) (xml []string, closed bool) {
	end := ""
	for i, text := range lines {
		for rest := text; end == "" && strings.Contains(rest, "<"); {
			_, rest, _ = strings.Cut(rest, "<")
			if n := span(rest, func(c byte) bool { return isNameByte(c) || c == ':' }); n > 0 {
				end = "</" + rest[:min(n, maxPrefix)] + ">"
			}
		}
		if at := strings.Index(text, end); end != "" && at >= 0 {
			return append(lines[:i:i], text[:at+len(end)]), true
		}
	}
	return lines, false
}

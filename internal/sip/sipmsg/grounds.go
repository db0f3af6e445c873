package sipmsg

import "strings"

// maxGround keeps a huge value from the wire out of a line of text.
const maxGround = 120

// Grounds returns what a response says of why a request failed: its reason
// phrase, and its Reason and Warning headers as "Name: value". A 3xx with
// neither header says no more than its status, and yields nothing.
func (m *Message) Grounds() (phrase string, headers []string) {
	if m.Status < 300 {
		return "", nil
	}
	for _, name := range []string{"Reason", "Warning"} {
		if values := m.Values(name); len(values) > 0 {
			headers = append(headers, name+": "+shorten(strings.Join(values, ", ")))
		}
	}
	if m.Status < 400 && len(headers) == 0 {
		return "", nil
	}
	return shorten(m.Reason), headers
}

func shorten(text string) string {
	if len(text) <= maxGround {
		return text
	}
	return strings.ToValidUTF8(text[:maxGround], "") + "..."
}

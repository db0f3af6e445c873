package textlog

import (
	"encoding/json"
	"iter"
	"maps"
	"slices"
	"strings"
)

const (
	maxJSONDepth = 8
	// maxJSON limits an object that is written over several lines.
	maxJSON   = 16 << 20
	maxFields = 2048
)

var (
	// textKeys name the text of a record, which may be only one line of a message.
	textKeys = []string{"log", "message", "msg", "line", "text", "_raw", "raw", "textpayload", "body", "content", "data"}
	// writerKeys name who wrote a record.
	writerKeys = setOf("pid _pid tid thread thread_name process host hostname _hostname container container_name container_id pod service stream")
)

// openJSON replaces each JSON record by the text in it. Its other fields become the banner.
func openJSON(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		var object []line
		size, lead := 0, ""
		flush := func() bool {
			held := object
			object, size = nil, 0
			var text strings.Builder
			for _, l := range held {
				text.WriteString(strings.TrimPrefix(l.text, lead))
			}
			if records := recordsOf(held[0].with(text.String())); records != nil {
				held = records
			}
			return yieldAll(held, yield)
		}
		for l := range lines {
			if object == nil && strings.HasSuffix(l.text, "{") && leadOf(l.text)+"{" == l.text {
				object, lead = []line{l}, leadOf(l.text)
				continue
			}
			if object != nil {
				object, size = append(object, l), size+len(l.text)+64
				if (strings.HasPrefix(l.text, lead+"}") || size > maxJSON) && !flush() {
					return
				}
			} else if records := recordsOf(l); !yieldAll(records, yield) || records == nil && !yield(l) {
				return
			}
		}
		if object != nil {
			flush()
		}
	}
}

// recordsOf returns the lines of text in the JSON that l holds, or nil if there are none.
func recordsOf(l line) []line {
	begin := strings.IndexByte(l.text, '{')
	if begin < 0 || !strings.HasPrefix(strings.TrimLeft(l.text[begin+1:], " \t"), `"`) || hasStart(l.text[:begin]) {
		return nil
	}
	if strings.HasSuffix(strings.TrimRight(l.text[:begin], " "), "[") {
		begin = strings.LastIndexByte(l.text[:begin], '[')
	}
	decoder := json.NewDecoder(strings.NewReader(l.text[begin:]))
	decoder.UseNumber()
	var value any
	if decoder.Decode(&value) != nil || strings.Contains(l.text[begin+int(decoder.InputOffset()):], version) {
		return nil
	}
	r := records{line: l, lead: l.text[:min(begin, maxPrefix)]}
	r.walk(value, 0)
	if begin > 0 && hasHeader(r.lead) {
		return nil
	}
	return r.lines
}

type records struct {
	line  line
	lead  string
	lines []line
}

// record is an object without its lists.
type record struct {
	texts          []string
	fields, writer strings.Builder
	lists          []any
}

func (r *records) walk(value any, depth int) {
	var rec record
	if rec.add("", value, depth); len(rec.texts) > 0 {
		l := r.line
		l.writer, l.fields = l.writer+rec.writer.String(), r.lead+rec.fields.String()+l.fields
		for _, text := range rec.texts {
			text = strings.TrimSuffix(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(plain(text)), "\n")
			yieldEach(l, text, func(l line) bool { r.lines = append(r.lines, l); return true })
		}
	}
	for _, item := range rec.lists {
		r.walk(item, depth+1)
	}
}

func (r *record) add(path string, value any, depth int) {
	if depth > maxJSONDepth {
		return
	}
	key := strings.ToLower(path[strings.LastIndexByte(path, '.')+1:])
	switch v := value.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			r.add(path[max(len(path)-32, 0):]+"."+name, v[name], depth+1)
		}
	case []any:
		if text, ok := bytesOf(v); ok && slices.Contains(textKeys, key) {
			r.add(path, text, depth)
		} else if text := linesOf(v); hasStart(text) {
			r.texts = append(r.texts, text)
		} else {
			r.lists = append(r.lists, v...)
		}
	case json.Number:
		r.addField(path, key, v.String())
	case string:
		if containsAny(v, version, "CSeq:", "Call-ID:") || slices.Contains(textKeys, key) {
			r.texts = append(r.texts, v)
		} else {
			r.addField(path, key, v)
		}
	}
}

func (r *record) addField(path, key, value string) {
	if r.fields.Len()+len(path)+len(value) > maxFields {
		return
	}
	r.fields.WriteString(" " + strings.TrimPrefix(path, ".") + "=" + value)
	if writerKeys[key] {
		r.writer.WriteString(" " + value)
	}
}

// linesOf joins the strings in a list.
func linesOf(list []any) string {
	var lines []string
	for _, item := range list {
		if text, ok := item.(string); ok {
			lines = append(lines, text)
		}
	}
	return strings.Join(lines, "\n")
}

// bytesOf reads the list of numbers that journald writes for a text with control characters.
func bytesOf(list []any) (string, bool) {
	text := make([]byte, 0, len(list))
	for _, item := range list {
		number, _ := item.(json.Number)
		c, err := number.Int64()
		if err != nil || c < 0 || c > 255 {
			return "", false
		}
		text = append(text, byte(c))
	}
	return string(text), true
}

package textlog

import (
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Mask is a place where someone has hidden a value.
type Mask struct {
	// Field is the name of a header in lower case, or one of the constants below.
	Field string
	// Text is what stands in place of the value, or of a part of it.
	Text string
}

// The fields that are no header.
const (
	// RequestURI is the number, user or service that a request is for.
	RequestURI = "request-uri"
	Body       = "body"
	// Identifier is a Call-ID, CSeq, tag or branch of which too little is left to tell it from another.
	Identifier = "identifier"
)

const zeroAddress = "0.0.0.0"

const maskWords = `redact|mask|hidden|remov|censor|scrub|anonymi[sz]|omit|obfusc|saniti[sz]|delet|filter|privat|secret|withheld|snip`

var (
	// struck is a value that was overwritten, or replaced by a word.
	struck = regexp.MustCompile(`\*{3,}|\d\*\*|#{3,}|\?{3,}|_{4,}|[█•●▇■×…]+|[\d+]\.{3,}|[xX]{4,}|(?:\b|\d)(?:xxx|XXX)|(?:xxx|XXX)(?:\b|\d)|` +
		`\b\+?\d+(?:xx|XX)\d*\b|m[nc]c(?:xx|XX)|\b[xX*]{1,2}[.:][xX*\d]{1,3}[.:]|\d\.[xX*]{1,2}(?:[^\w-]|$)|` +
		`(?i:redacted|[\[<({](?:` + maskWords + `)[\w -]*[\]>)}])|\b(?:MASKED|HIDDEN|REMOVED)\b`)
	// placeholder is a name in place of a value, a part of a URI left blank, or Android's hash in brackets.
	placeholder = regexp.MustCompile(`<[A-Za-z][\w -]*>|\$?\{+[A-Za-z][\w -]*\}+|\[[A-Za-z_ -]*[G-Zg-z][\w -]*\]|\[[\w+/=-]{20,}\]|\b[A-Z]+[_-](?:IP|ADDR\w*)\d*\b|` +
		`(?:sips?|tel):\+?(?:[@>;]|$)|@(?:[:;>]|$)|^SIP/2\.0/\w+ *(?:[:;]|$)`)
	// hashed is a digest in place of a user or a host.
	hashed = regexp.MustCompile(`(?:sips?:|tel:|@|/UDP |/TCP |/TLS )\+?(?:[a-z]+[_:-])?(?:[0-9a-f]{7,}[a-f][0-9a-f]{4,}|[0-9a-f]{0,7}[a-f][0-9a-f]{11,})(?:[@>;:]|$)`)
	// zeroHost is a host whose address was set to zero.
	zeroHost = regexp.MustCompile(`(?:sips?:|[@ ])0\.0\.0\.0\b`)
	// hiddenLine stands for a whole header.
	hiddenLine = regexp.MustCompile(`(?i)^(?:[*#x█]{3,}|[\[<({][\w -]*(?:` + maskWords + `)[\w -]*[\]>)}])$`)
	// hiddenUser is a global number with more than digits in it, or a user that is only a mark, a variable or a word for what it was.
	hiddenUser = regexp.MustCompile(`^(?:\+[\d().-]*(?:[A-Za-z#*]|---)|[*xX]+$|\$[A-Za-z_]+$|%[A-Za-z_]+%$|[A-Z_-]*(?:MSISDN|IMSI|IMPU|NUMBER|USER|PHONE|CALLE[RE]|SUBSCRIBER)[A-Z_-]*\d?$)`)
	// unhashed are the headers whose URIs hold no random tokens when they are sent.
	unhashed = setOf("via from to p-asserted-identity p-preferred-identity p-associated-uri p-called-party-id")
)

func masksOf(head *sipmsg.Message, body string) (masks []Mask) {
	add := func(field, text string) {
		if text != "" {
			masks = append(masks, Mask{field, text})
		}
	}
	if target, _, hasUser := strings.Cut(head.URI, "@"); hasUser || !strings.HasPrefix(target, "sip") {
		add(RequestURI, maskIn("to", target))
	}
	callID, _, _ := strings.Cut(head.CallID(), "@")
	cseq, _, _ := strings.Cut(head.Get("CSeq"), " ")
	for _, id := range []string{callID, cseq, head.FromTag(), head.ToTag(), strings.TrimPrefix(sipmsg.Branch(head.Get("Via")), "z9hG4bK")} {
		const telling = 4
		if text := maskIn(Identifier, id); len(strings.ReplaceAll(id, text, "")) < telling {
			add(Identifier, text)
		}
	}
	for _, h := range head.Headers {
		name := strings.ToLower(h.Name)
		if add(name, maskIn(name, h.Value)); h.Value == "" && unhashed[name] {
			add(name, h.Name+":")
		}
	}
	if mayBeStruck(body) {
		add(Body, struck.FindString(withoutMSD(head, body)))
	}
	return masks
}

// withoutMSD takes out the bytes of an eCall's MSD, which a log prints as dots and marks that nobody put there.
func withoutMSD(head *sipmsg.Message, body string) string {
	parts, _ := sipmsg.SplitBody(sipmsg.Part{Type: head.Get("Content-Type"), Data: []byte(body)}) // damage hides the parts after it
	for _, p := range parts {
		if ims.MSDBlock.Is(p) {
			body = strings.Replace(body, string(p.Data), "", 1)
		}
	}
	return body
}

func maskIn(field, value string) (text string) {
	if mayBeStruck(value) {
		text = struck.FindString(value)
	}
	if text == "" && mayHavePlaceholder(value) {
		text = placeholder.FindString(value)
	}
	if text == "" && strings.Contains(value, zeroAddress) && zeroHost.MatchString(value) {
		text = zeroAddress
	}
	if text == "" && unhashed[field] && hasDigest(value) {
		text = hashed.FindString(value)
	}
	if text == "" && unhashed[field] {
		text = hiddenUserIn(value)
	}
	return text
}

func hiddenUserIn(value string) string {
	for _, scheme := range [...]string{"sip:", "sips:", "tel:"} {
		for _, rest, found := strings.Cut(value, scheme); found; _, rest, found = strings.Cut(rest, scheme) {
			user := rest[:span(rest, func(c byte) bool { return strings.IndexByte("@;>, ", c) < 0 })]
			if strings.Trim(user, "+0123456789") != "" && hiddenUser.MatchString(user) {
				return user
			}
		}
	}
	return ""
}

// The tests below are cheap, and spare most values the expressions.

func mayBeStruck(value string) bool {
	for i := 0; i+1 < len(value); i++ {
		switch c, next := value[i], value[i+1]; {
		case c == '*', c >= 0x80, c == next && strings.IndexByte("#?_.xX", c) >= 0,
			c|0x20 == 'x' && (next == '.' || next == ':'), c == '.' && (next|0x20 == 'x' || next == '*'):
			return true
		case strings.IndexByte("[<({", c) >= 0 && isLetter(next):
			if rest := value[i+1:]; strings.IndexAny(rest[span(rest, func(c byte) bool { return isAlnum(c) || c == ' ' || c == '_' || c == '-' }):], "]>)}") == 0 {
				return true
			}
		}
	}
	return containsAny(value, "edacted", "EDACTED", "MASKED", "HIDDEN", "REMOVED")
}

func mayHavePlaceholder(value string) bool {
	return strings.ContainsAny(value, "[{") || strings.Count(value, "<") > strings.Count(value, "<sip:")+strings.Count(value, "<tel:")+strings.Count(value, "<urn:") ||
		containsAny(value, "_IP", "-IP", "ADDR", ":@", ":>", ":;", ":+@", ":+>", "@:", "@;", "@>", " :", " ;") || strings.HasSuffix(value, ":") || strings.HasSuffix(value, "@")
}

func hasDigest(value string) bool {
	value, _, _ = strings.Cut(value, ";")
	for run, letters, i := 0, false, 0; i < len(value); i++ {
		letter := value[i] >= 'a' && value[i] <= 'f'
		if run, letters = run+1, letters || letter; !letter && !isDigit(value[i]) {
			run, letters = 0, false
		} else if run >= 12 && letters {
			return true
		}
	}
	return false
}

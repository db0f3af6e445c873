package textlog

import (
	"encoding/json"
	"fmt"
	"html"
	"mime/quotedprintable"
	"net/url"
	"strconv"
	"strings"
	"testing"
)

func escaped(crlf string) func(sent) string {
	return func(s sent) string {
		return s.at.Format("Jan _2 15:04:05") + " pcscf proxy[41]: INFO: " + strings.ReplaceAll(s.raw, "\r\n", crlf) + "\n"
	}
}

func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// writers are the ways to write a message into a log.
var writers = map[string]func(sent) string{
	"bare": func(s sent) string { return s.raw },
	"sngrep": func(s sent) string {
		return fmt.Sprintf("%s %s -> %s\n%s\n", s.at.Format("2006/01/02 15:04:05.000000"), s.src, s.dst, s.raw)
	},
	"first line":  func(s sent) string { return " 3(41) INFO: <script>: relaying " + s.raw + "\n" },
	"in brackets": func(s sent) string { return "buffer [[" + s.raw + "]]\n" },
	"syslog":      escaped("#015#012"), "backslashes": escaped(`\r\n`), "bare LF": escaped(`\n`), "carets": escaped("^M^J"),
	"hex": escaped(`\x0d\x0a`), "percent": escaped("%0D%0A"), "named": escaped("<CR><LF>"), "dots": escaped(".."), "bars": escaped("|"),
	"CR shown":     func(s sent) string { return strings.ReplaceAll(s.raw, "\r", "^M") },
	"CR dotted":    func(s sent) string { return "E..p..@.@..PR" + strings.ReplaceAll(s.raw, "\r", ".") + "\n" },
	"quoted":       func(s sent) string { return "level=debug sip=" + strconv.Quote(s.raw) + " module=transport\n" },
	"quoted twice": func(s sent) string { return "event " + strconv.Quote("sip="+strconv.Quote(s.raw)) + "\n" },
	"JSON": func(s sent) string {
		return asJSON(map[string]string{"level": "info", "msg": "traced", "sip": s.raw}) + "\n"
	},
	"journal": func(s sent) string { return "Mar 04 12:00:00 a k[4]: " + prefixed(strings.Repeat(" ", 24), s.raw)[24:] },
	"no empty lines": func(s sent) string {
		return prefixed("Mar 04 12:00:00 a k[4]: ", "INFO: got "+strings.ReplaceAll(s.raw, "\r\n\r\n", "\r\n")+"INFO: done")
	},
	"each line quoted": func(s sent) string {
		return eachLine(s.raw, func(_ int, line string) string { return "level=info msg=[" + line + "] unit=sip\n" })
	},
}

// changing puts a prefix before each line, with each of the words in turn.
func changing(format string, words ...string) func(string) string {
	return func(s string) string {
		return eachLine(s, func(n int, line string) string { return fmt.Sprintf(format, words[n%len(words)]) + line + "\n" })
	}
}

var prose = strings.Repeat("Some prose that nobody has wrapped. ", 4) + "\n"

// carriers are the things that happen to a whole log.
var carriers = map[string]func(string) string{
	"nothing": func(s string) string { return s },
	"compose": func(s string) string { return prefixed("\x1b[36mpcscf-1  |\x1b[0m ", s) },
	"mail":    func(s string) string { return prefixed("> > ", s) },
	"logcat": func(s string) string {
		return eachLine(s, func(n int, line string) string {
			return fmt.Sprintf("03-04 12:00:%02d.%03d  1234  5678 D SIPMSG  : %s\n", n/100, n, line)
		})
	},
	"numbered": func(s string) string {
		return eachLine(s, func(n int, line string) string { return fmt.Sprintf("%6d\t%s\n", n+1, line) })
	},
	"docker": func(s string) string {
		return eachLine(s, func(_ int, line string) string {
			return asJSON(map[string]string{"log": line + "\n", "stream": "stdout", "time": "2026-03-04T12:00:00.1Z"}) + "\n"
		})
	},
	"page": func(s string) string {
		return "<html><body><pre>" + strings.ReplaceAll(html.EscapeString(lf(s)), "\n", "<br>") + "</pre></body></html>"
	},
	"colours": func(s string) string {
		return strings.NewReplacer("Via", "\x1b[1;32mVia\x1b[m", "SIP/2.0", "#033[31mSIP/2.0#033[0m").Replace(s)
	},
	"wrapped":                 func(s string) string { return fold(s, 80, "") },
	"narrow":                  func(s string) string { return fold(s, 47, "") },
	"wrapped and then quoted": func(s string) string { return prefixed("> ", fold(s, 80, "")) },
	"a file's name":           func(s string) string { return prefixed("[Mar  4 12:00:00] VERBOSE[7] chan_sip.c: ", s) },
	"wrapped among prose":     func(s string) string { return prose + fold(s, 72, "") + prose },
	"quoted among prose":      func(s string) string { return prose + prefixed("> ", fold(s, 72, "")) + prose },
	"wrapped behind a prefix": func(s string) string { return fold(prefixed("pcscf-1  | ", s), 72, "") },
	"changing level":          changing("2026-03-04 12:00:00,123 %-5s sip: ", "INFO", "DEBUG", "INFO", "WARN", "TRACE"),
	"changing letter":         changing("03-04 12:00:00.123  1234  5678 %s SIPMSG  : ", "D", "I", "V"),
	"changing thread":         changing("12:00:00.123 [%s] INFO  o.e.Trace - ", "main", "pool-1-thread-3", "SIP worker b", "udp"),
	"changing module":         changing("12:00:00 DEBUG %-16s ", "sip.transport", "core::parser", "tm", "net/udp.c"),
	"all changing":            changing("Mar  4 12:00:00 host k[4]: %s: ", "INFO [a] tm.c:12", "ERROR [io b] parse_msg.c:345", "DBG [c] udp.c:6"),
	"among other lines": func(s string) string {
		return eachLine(s, func(n int, line string) string {
			return fmt.Sprintf("12:00:00 app[7]: %s\n12:00:00 app[8]: pool: %d free\ncron: job done\n", line, n)
		})
	},
}

func TestMessagesComeBackWhateverIsAroundThem(t *testing.T) {
	for writer, write := range writers {
		for carrier, carry := range carriers {
			t.Run(writer+"/"+carrier, func(t *testing.T) { readExchange(t, carry(logOf(write))) })
		}
	}
}

func TestLinesOfSeveralProcessesAreToldApart(t *testing.T) {
	for name, format := range map[string]func(process, n int, line string) string{
		"by number": func(p, n int, line string) string {
			return fmt.Sprintf("Mar  4 12:00:%02d a k[%d]: %s\n", n, 98+p, line)
		},
		"by name":  func(p, _ int, line string) string { return fmt.Sprintf("%ccscf | %s\n", 'a'+p, line) },
		"by field": func(p, _ int, line string) string { return asJSON(map[string]any{"MESSAGE": line, "_PID": p}) + "\n" },
	} {
		t.Run(name, func(t *testing.T) {
			var log strings.Builder
			for n := range 40 {
				for process, s := range exchange() {
					if lines := strings.Split(s.raw, "\r\n"); n < len(lines) {
						log.WriteString(format(process, n, lines[n]))
					}
				}
			}
			readExchange(t, log.String())
		})
	}
}

func TestAnotherWritersLinesDoNotJoinAMessage(t *testing.T) {
	first, second := strings.Split(exchange()[0].raw, "\r\n"), strings.Split(exchange()[4].raw, "\r\n")
	var log strings.Builder
	for n, line := range first {
		// The log begins after the start line of the second.
		fmt.Fprintf(&log, "12:00:00 [a] %s\n12:00:00 [b] %s\n", line, second[min(n+1, len(second)-1)])
	}
	if got := read(t, log.String()); len(got.Messages) != 1 || string(got.Messages[0].Raw) != exchange()[0].raw || got.Unrecognised.Count == 0 {
		t.Errorf("got %d messages, and unrecognised %+v", len(got.Messages), got.Unrecognised)
	}
}

func TestOtherWaysToSaveALog(t *testing.T) {
	var mail strings.Builder
	w := quotedprintable.NewWriter(&mail)
	fmt.Fprint(w, logOf(writers["sngrep"]))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"mail":   mail.String(),
		"CSV":    logOf(func(s sent) string { return `1,"` + strings.ReplaceAll(s.raw, `"`, `""`) + "\"\n" }),
		"URL":    logOf(func(s sent) string { return "m=" + url.PathEscape(s.raw) + "\n" }),
		"list":   logOf(func(s sent) string { return asJSON(map[string]any{"sip": strings.Split(s.raw, "\r\n")}) + "\n" }),
		"fences": logOf(func(s sent) string { return "{noformat}" + strings.TrimSpace(s.raw) + "{noformat}\n" }),
		"CRLF":   logOf(escaped("<CRLF>")),
		"grep": eachLine(logOf(writers["bare"]), func(n int, line string) string {
			return fmt.Sprintf("a.log%c%d%[1]c%[3]s\n", "-:"[strings.Count(line, "Call-ID")], n, line)
		}),
		"remarks": eachLine(logOf(writers["bare"]), func(_ int, line string) string { return line + "\nDEBUG: timer fired\n" }),
	} {
		t.Run(name, func(t *testing.T) { readExchange(t, text) })
	}
}

func TestWrappingAtSpacesIsUndone(t *testing.T) {
	const long = "Allow: INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, MESSAGE, REFER, NOTIFY,"
	raw := strings.Replace(exchange()[4].raw, "Route:", long+" INFO, OPTIONS\r\nRoute:", 1)
	text := prose + strings.NewReplacer(long+" ", long+"\n", "ACK tel:110 ", "ACK\ntel:1\n10\n").Replace(raw)
	if got := read(t, text).Messages[0]; string(got.Raw) != raw || got.Cut != "" {
		t.Errorf("read\n%s", got.Raw)
	}
}

func TestWhatLooksLikeSIPIsCounted(t *testing.T) {
	ack := lf(exchange()[4].raw)
	_, headless, _ := strings.Cut(ack, "\n")
	for name, c := range map[string]struct {
		text string
		want Remnant
	}{
		"no start line":      {ack + headless, Remnant{Line: 13, After: 1, Count: 1}},
		"twice":              {headless + headless + ack, Remnant{Line: 4, Count: 2}},
		"start line damaged": {strings.Replace(ack, " SIP/2.0\n", " SI\n", 1) + ack, Remnant{Line: 1, Count: 1}},
		"start line alone":   {"We then saw SIP/2.0 486 Busy Here\n\n" + ack, Remnant{Line: 1, Count: 1}},
		"in a log's remark":  {ack + "dropped Call-ID: c9 CSeq: 1 BYE\n", Remnant{Line: 10, After: 1, Count: 1}},
		"quoted by ICMP":     {"12:00:00.1 IP 192.0.2.1 > 192.0.2.10: ICMP udp port 5060 unreachable\nE..." + ack, Remnant{Line: 2, Count: 1}},
		"summed up first":    {"pcscf | 12:00:00.1 SIP: ACK tel:110 SIP/2.0\n" + prefixed("pcscf | ", "E..."+ack), Remnant{}},
	} {
		if got := read(t, c.text).Unrecognised; got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestEncryptedPacketsAreCounted(t *testing.T) {
	const esp = "12:00:00.1 IP 192.0.2.10 > 192.0.2.1: ESP(spi=0x65,seq=0x3), length 600\n"
	text := esp + "E..k.9.Z\n" + esp + "E..." + exchange()[4].raw + "\nFrame 3: 600 bytes\nEncapsulating Security Payload\n\n"
	if got := read(t, text).Encrypted; got != (Remnant{Line: 1, Count: 2}) {
		t.Errorf("encrypted: %+v", got)
	}
}

func TestMasksAreMarked(t *testing.T) {
	for value, want := range map[string]bool{
		"<sip:+1555***0001@ims.example>": true, "<tel:+1555010XXXX>": true, "<tel:+15550100xx>": true, "[REDACTED]": true, "<masked>": true,
		"<sip:<msisdn>@ims.example>": true, "<sip:a@x.x.x.x>": true, "<sip:a@10.1.x.x:5060>": true, "<sip:@ims.example>": true, "": true,
		"<sip:a@>": true, "<sip:9f86d081884c7d659a2f@ims.example>": true, "<tel:[qUqP5cyxm6YcTAhz05Hph5gvu9M]>": true,
		"<tel:+1555…>": true, "<sip:a@UE_IP>": true, "<sip:█████@ims.example>": true, "<sip:a@ims.mncXXX.mccXXX.3gppnetwork.org>": true,
		"<tel:+1555NNNNNNN>": true, "<sip:+1------@ims.example>": true, "<sip:*@ims.example>": true, "<sip:A-NUMBER@ims.example>": true, "<tel:$TN>": true,
		"<tel:+1-555-010-0001>": false, "<sip:PSAP@ims.example>": false, "<sip:a@0.0.0.0:5060>": true, "<sip:a@10.0.0.0>": false,
		"<sip:001010000000001@ims.example>": false, "<sip:a@[2001:db8::abcd]:5060>": false, "<sip:*31#@ims.example>": false,
		"\"Anonymous\" <sip:anonymous@anonymous.invalid>": false, "\"Max\" <sip:max.x@pbx.example>;tag=9f86d081884c7d659a2f": false,
	} {
		raw := strings.Replace(exchange()[4].raw, "Route:", "P-Asserted-Identity: "+value+"\r\nRoute:", 1)
		if masks := read(t, raw).Messages[0].Masks; (len(masks) == 1 && masks[0].Field == "p-asserted-identity") != want {
			t.Errorf("%s has the masks %v", value, masks)
		}
	}
}

func TestAHiddenLineCutsTheHeaders(t *testing.T) {
	for _, line := range []string{"[line removed]", "************"} {
		if m := read(t, strings.Replace(exchange()[0].raw, "Content-Length:", line+"\r\nContent-Length:", 1)).Messages[0]; m.Cut != CutInHeaders {
			t.Errorf("%s gave the cut %q", line, m.Cut)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, write := range writers {
		f.Add(write(exchange()[3]))
	}
	for _, b := range banners {
		f.Add(b.write(exchange()[2]))
	}
	for _, carry := range carriers {
		f.Add(carry(exchange()[5].raw))
	}
	f.Add(dissected)
	f.Fuzz(func(t *testing.T, text string) {
		log, _ := Read(strings.NewReader(text), func(int) bool { return true })
		for _, m := range log.Messages {
			if start, _, _ := strings.Cut(string(m.Raw), "\r\n"); m.Line < 1 || !strings.Contains(strings.ToUpper(start), version) {
				t.Fatalf("line %d gave %q", m.Line, m.Raw)
			}
		}
	})
}

package capture

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

type member struct {
	name string
	data []byte
}

func zipped(t testing.TB, members ...member) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for _, m := range members {
		part, err := w.Create(m.name)
		must(t, err)
		_, err = part.Write(m.data)
		must(t, err)
	}
	must(t, w.Close())
	return file.Bytes()
}

func tarred(t testing.TB, members ...member) []byte {
	var file bytes.Buffer
	w := tar.NewWriter(&file)
	must(t, w.WriteHeader(&tar.Header{Name: "link", Typeflag: tar.TypeSymlink, Linkname: "elsewhere"}))
	for _, m := range members {
		must(t, w.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.data))}))
		_, err := w.Write(m.data)
		must(t, err)
	}
	must(t, w.Close())
	return file.Bytes()
}

func zstdOf(t testing.TB, data []byte) []byte {
	w, err := zstd.NewWriter(nil)
	must(t, err)
	return w.EncodeAll(data, nil)
}

func xzOf(t testing.TB, data []byte) []byte {
	var file bytes.Buffer
	w, err := xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&file)
	must(t, err)
	_, err = w.Write(data)
	must(t, errors.Join(err, w.Close()))
	return file.Bytes()
}

func nestedArchive(t testing.TB) []byte {
	a, b := pcapOf(t, layers.LinkTypeRaw, sipOverUDP("a"), sipOverUDP("b")), pcapOf(t, layers.LinkTypeRaw, zeros(30), sipOverUDP("c"))
	inner := zipped(t, member{"../../b.pcap.zst", zstdOf(t, b)}, member{"notes", []byte("hello")}, member{"bad.pcap", a[:10]}, member{"/c.log.gz", gzipped(t, message("d"))})
	return xzOf(t, tarred(t, member{"a.pcap", a}, member{"in.zip", inner}))
}

func TestAnArchiveIsOneCapture(t *testing.T) {
	c, err := ReadAll([]Input{{"x", bytes.NewReader(nestedArchive(t))}, {"y", bytes.NewReader(message("e"))}}, Options{})
	must(t, err)
	var got []string
	for _, m := range c.Messages {
		file, frame := c.Locate(m.Frame)
		got = append(got, fmt.Sprintf("%s=%s@%d", m.SIP.CallID(), c.Files[file].Name, frame))
	}
	for _, u := range c.Unread {
		got = append(got, string(u.Reason)+"="+u.File)
	}
	const want = "a=x:a.pcap@1 b=x:a.pcap@2 c=x:in.zip:../../b.pcap.zst@2 d=x:in.zip:/c.log.gz@1 e=y@1 damaged=x:in.zip:bad.pcap"
	if strings.Join(got, " ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestArchivesPastALimit(t *testing.T) {
	deep := message("a")
	for range maxNesting {
		deep = zipped(t, member{"z", deep})
	}
	if got := outline(t, deep); got != "a@1" {
		t.Errorf("at the limit: %s", got)
	}
	for want, file := range map[string][]byte{
		"nested more than 6 deep":      gzipped(t, deep),
		"more than 100 times its size": bytes.Repeat(zstdOf(t, zeros(1<<20)), 513),
		"the limit for xz":             bytes.Repeat(xzOf(t, zeros(1<<16)), 513<<4),
	} {
		if _, err := Read(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAGzippedCaptureIsReadHoweverWellItPacks(t *testing.T) {
	const packets = 16
	one := pcapOf(t, layers.LinkTypeRaw, sipOverUDP("a"))
	header, call := gzipped(t, one[:24]), gzipped(t, one[24:])
	padding := pcapOf(t, layers.LinkTypeRaw, slices.Repeat([][]byte{zeros(65000)}, packets)...)[24:]
	padded := slices.Concat(header, bytes.Repeat(gzipped(t, padding), maxUnpacked/len(padding)+1))
	if len(padded)*maxRatio > maxUnpacked {
		t.Fatalf("%d bytes are within the ratio", len(padded))
	}
	if c, err := Read(bytes.NewReader(slices.Concat(padded, call))); err != nil || c.Count() != 1 {
		t.Errorf("with a message at the end: %v", err)
	}
	if _, err := Read(bytes.NewReader(padded)); err == nil || !strings.Contains(err.Error(), "more than 100 times its size") {
		t.Errorf("with no SIP: %v", err)
	}
}

func TestTheSurveyPassesOverWhatTheReaderDoesNotKeep(t *testing.T) {
	overTCP := "OPTIONS sip:a SIP/2.0\r\nVia: SIP/2.0/TCP b\r\nCSeq: 1 OPTIONS\r\n\r\n"
	if once, thrice := sizeOfSIP([]byte(overTCP)), sizeOfSIP([]byte(strings.Repeat(overTCP, 3))); once == 0 || thrice != once {
		t.Errorf("a segment counts %d, and at three taps %d", once, thrice)
	}
	if size := sizeOfSIP([]byte("got SIP/2.0 200 OK\n\n")); size != 0 {
		t.Errorf("a line of a log counts %d", size)
	}
}

func TestTheSurveyCountsNoMoreThanTheReader(t *testing.T) {
	file := pcapOf(t, layers.LinkTypeRaw, sipOverUDP("a"), rtpPacket(9, 1), sipOverUDP("b"))
	c, err := Read(bytes.NewReader(file))
	must(t, err)
	if size := sizeOfSIP(file); size > c.kept || size < c.kept*9/10 {
		t.Errorf("the survey counts %d, and the reader %d", size, c.kept)
	}
}

func TestClocksAreSetByTheMessagesThatFilesShare(t *testing.T) {
	file := func(gaps map[string]time.Duration) part {
		p := part{Capture: &Capture{}}
		for id, gap := range gaps {
			m := &Message{Raw: message(id), Sighting: Sighting{Time: time.Unix(1e9, 0).Add(gap)}}
			must(t, m.parse())
			p.Messages = append(p.Messages, m)
		}
		return p
	}
	const ms = time.Millisecond
	got := alignClocks([]part{
		file(map[string]time.Duration{"a": 0, "b": 30 * ms, "e": 0, "f": 9 * ms}),
		file(map[string]time.Duration{"c": -time.Minute + 12*ms, "d": -time.Minute + 18*ms}),
		file(map[string]time.Duration{"a": time.Hour + 10*ms, "b": time.Hour + 20*ms, "c": time.Hour + 11*ms, "d": time.Hour + 19*ms}),
		file(map[string]time.Duration{"e": ms, "f": 7 * ms}),
	})
	if fmt.Sprint(got) != "[0s 1m0s -1h0m0s 0s]" {
		t.Errorf("got %v", got)
	}
}

func FuzzArchives(f *testing.F) {
	a := pcapOf(f, layers.LinkTypeRaw, sipOverUDP("a"))
	for _, file := range [][]byte{nestedArchive(f), zipped(f, member{"a", a}, member{"b", a}), tarred(f, member{"a", a}), zstdOf(f, a), xzOf(f, a)} {
		f.Add(file)
	}
	f.Fuzz(readAnything)
}

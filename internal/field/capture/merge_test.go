package capture

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// logged is a message of call c as a log has it, under a banner and with as many Vias.
func logged(banner, start string, vias int) string {
	return banner + "\n" + start + "\n" + strings.Repeat("Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\n", vias) +
		"From: <tel:1>;tag=1\nTo: <tel:112>\nCall-ID: c\nCSeq: 1 INVITE\nContent-Length: 0\n\n"
}

func readLogs(t *testing.T, logs ...string) *Capture {
	t.Helper()
	var inputs []Input
	for i, log := range logs {
		inputs = append(inputs, Input{fmt.Sprint(i), strings.NewReader(log)})
	}
	c, err := ReadAll(inputs, Options{})
	must(t, err)
	return c
}

const (
	inviteLine  = "INVITE tel:112 SIP/2.0"
	ringingLine = "SIP/2.0 180 Ringing"
	okLine      = "SIP/2.0 200 OK"
)

func TestClocksAreSetByWhatAProxyPassedOn(t *testing.T) {
	access := logged("12:00:00.000", inviteLine, 1) + logged("12:00:01.000", okLine, 1)
	for want, core := range map[time.Duration]string{
		0:                      logged("12:00:00.010", inviteLine, 2) + logged("12:00:00.900", okLine, 2),
		-2 * time.Second:       logged("12:00:02.010", inviteLine, 2) + logged("12:00:02.990", okLine, 2),
		100 * time.Millisecond: logged("11:59:59.910", inviteLine, 2) + logged("12:00:00.890", okLine, 2),
	} {
		if got := readLogs(t, access, core).Files[1].Shift; got != want {
			t.Errorf("the core's clock is moved by %s, want %s", got, want)
		}
	}
}

func TestALogTakesWhatAnotherFileSaysOfItsMessages(t *testing.T) {
	const up, down = " 192.0.2.1:5060 -> 192.0.2.2:5060", " 192.0.2.2:5060 -> 192.0.2.1:5060"
	exact := logged("12:00:00.700"+up, inviteLine, 1) + logged("12:00:00.900"+down, okLine, 1)
	coarse := strings.ReplaceAll(logged("13:00:00 sent", inviteLine, 1)+logged("13:00:00 received", ringingLine, 1)+logged("13:00:00 received", okLine, 1), ": ", ":  ")
	m := readLogs(t, coarse, exact).Messages
	for log, capture := range map[int]int{0: 3, 2: 4} {
		if a, b := m[log], m[capture]; !a.Time.Equal(b.Time) || a.Src != b.Src || a.Logged != b.Logged || string(a.Raw) != string(b.Raw) || a.Frame != log+1 {
			t.Errorf("message %d is %+v, and its twin %+v", log+1, a.Sighting, b.Sighting)
		}
	}
	if !m[1].Time.After(m[0].Time) || !m[1].Time.Before(m[2].Time) {
		t.Errorf("the 180 at %s is not between its neighbours", m[1].Time)
	}
	if m = readLogs(t, exact, logged("12:00:04.900"+down, okLine, 1)).Messages; m[2].Time.Sub(m[1].Time) != 4*time.Second {
		t.Errorf("a repeat in the next file has the time %s", m[2].Time)
	}
}

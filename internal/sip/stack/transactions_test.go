package stack

import (
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emiago/sipgo/sip"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	life = 32 * time.Second // 64 x T1
	// margin is more than a finished transaction may outstay its timer.
	margin = 100 * time.Millisecond
)

// bench is a proxy on a fake clock. It is handed its messages, and its journal shows what it sent.
type bench struct {
	*WithT
	*Proxy
	caller, callee wire.Hop
	start          time.Time
	requests       int                        // how many reached the handler
	last           map[string]*sipmsg.Message // the last sent of each method or status
	repeats        map[string][]string        // the bytes of all of them
}

func (b *bench) Request(in *Incoming) {
	if b.requests++; !b.Routine(in) {
		b.Begin(in).Forward(b.callee, b.Copy(in.Req))
	}
}

// onBench ends by checking that all state goes. Sockets would stop the fake clock, so they are opened outside it.
func onBench(t *testing.T, test func(*bench)) {
	s := New(Env{Name: "proxy", Lab: &wire.Lab{}}, func() {})
	b := &bench{Proxy: NewProxy(s), last: map[string]*sipmsg.Message{}, repeats: map[string][]string{}}
	s.Do(func() {
		s.Handler = b
		NewWithT(t).Expect(s.Listen(freeAddress(t))).Error().NotTo(HaveOccurred())
	})
	b.caller, b.callee = s.HopAt(unread(t)), s.HopAt(unread(t))
	synctest.Test(t, func(t *testing.T) {
		defer s.Do(s.Close)
		b.WithT, b.start = NewWithT(t), time.Now()
		test(b)
		b.wait(defaultDialogLife + time.Hour)
		b.Expect(b.transactions() + len(s.invites) + b.Calls() + len(b.reinvites)).To(BeZero())
		b.Expect(s.IsBusy()).To(BeFalse())
	})
}

func unread(t testing.TB) netip.AddrPort {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { conn.Close() })
	return conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

func (b *bench) transactions() (n int) {
	b.stack.Do(func() { n = b.stack.Transactions() })
	return n
}

// sent lists the messages since the last call, as "INVITE" or "200".
func (b *bench) sent() (names []string, times []float64) {
	synctest.Wait()
	for _, r := range b.stack.Status().Records {
		m, err := sipmsg.Parse(r.Raw)
		b.Expect(err).NotTo(HaveOccurred())
		name, to := string(m.Method), b.callee
		if !m.IsRequest() {
			name, to = fmt.Sprint(m.Status), b.caller
		}
		b.Expect(r.Dst).To(Equal(to.Addr))
		b.last[name], b.repeats[name] = m, append(b.repeats[name], string(r.Raw))
		names, times = append(names, name), append(times, r.Time.Sub(b.start).Seconds())
	}
	return names, times
}

// wait lets time pass, and lists what was sent as "INVITE@0.5".
func (b *bench) wait(d time.Duration) string {
	time.Sleep(d)
	names, times := b.sent()
	for i := range names {
		names[i] += fmt.Sprint("@", times[i])
	}
	return strings.Join(names, " ")
}

func (b *bench) hand(from wire.Hop, message string) string {
	b.stack.Do(func() { b.stack.receive(from, []byte(message)) })
	names, _ := b.sent()
	return strings.Join(names, " ")
}

func request(method, callID, branch, toTag string) string {
	cseq := 1
	if method == "BYE" {
		cseq = 2
	}
	if toTag != "" {
		toTag = ";tag=" + toTag
	}
	return fmt.Sprintf("%[1]s tel:112 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK%[3]s\r\nFrom: <sip:ue@home>;tag=ue\r\nTo: <tel:112>%[4]s\r\n"+
		"Call-ID: %[2]s\r\nCSeq: %[5]d %[1]s\r\nContact: <sip:ue@home>\r\n\r\n", method, callID, branch, toTag, cseq)
}

// ask sends a request of the caller's, and lists what that causes.
func (b *bench) ask(method, branch, toTag string) string {
	return b.hand(b.caller, request(method, "call", branch, toTag))
}

// answer sends the callee's response to the last request of a method.
func (b *bench) answer(method string, status int, toTag string) string {
	req := b.last[method]
	return b.hand(b.callee, fmt.Sprintf("SIP/2.0 %d Reason\r\nVia: %s\r\nFrom: %s\r\nTo: <tel:112>;tag=%s\r\nCall-ID: %s\r\nCSeq: %s\r\n\r\n",
		status, req.Get("Via"), req.Get("From"), toTag, req.CallID(), req.Get("CSeq")))
}

func (b *bench) expectAlike(name string, count int) {
	b.ExpectWithOffset(1, b.repeats[name]).To(And(HaveLen(count), HaveEach(b.repeats[name][0])))
}

// RFC 3261 17.1.1.2: Timers A and B. Then 17.2.1: Timers G and H.
func TestAnUnansweredInviteAndItsUnacknowledgedErrorAreRepeated(t *testing.T) {
	onBench(t, func(b *bench) {
		b.Expect(b.ask("INVITE", "1", "")).To(Equal("100 INVITE"))
		b.Expect(b.wait(life)).To(Equal("INVITE@0.5 INVITE@1.5 INVITE@3.5 INVITE@7.5 INVITE@15.5 INVITE@31.5 408@32"))
		b.Expect(b.answer("INVITE", 200, "a")).To(BeEmpty(), "a stray response is dropped (RFC 6026 7.3)")
		b.Expect(b.wait(life + margin)).To(Equal("408@32.5 408@33.5 408@35.5 408@39.5 408@43.5 408@47.5 408@51.5 408@55.5 408@59.5 408@63.5"))
		b.expectAlike("INVITE", 7)
		b.expectAlike("408", 11)
		b.Expect(b.transactions()).To(BeZero())
	})
}

// RFC 3261 17.1.2.2: Timers E and F.
func TestAnotherRequestIsRepeatedAtLeastEveryT2(t *testing.T) {
	onBench(t, func(b *bench) {
		b.Expect(b.ask("MESSAGE", "1", "")).To(Equal("MESSAGE"))
		b.Expect(b.ask("MESSAGE", "1", "")).To(BeEmpty())
		b.Expect(b.wait(12 * time.Second)).To(Equal("MESSAGE@0.5 MESSAGE@1.5 MESSAGE@3.5 MESSAGE@7.5 MESSAGE@11.5"))
	})
	onBench(t, func(b *bench) {
		b.ask("MESSAGE", "1", "")
		b.Expect(b.answer("MESSAGE", 100, "a")).To(BeEmpty())
		b.Expect(b.wait(life)).To(Equal("MESSAGE@0.5 MESSAGE@4.5 MESSAGE@8.5 MESSAGE@12.5 MESSAGE@16.5 MESSAGE@20.5 MESSAGE@24.5 MESSAGE@28.5 408@32"))
	})
}

// RFC 3261 17.2.2: Timer J.
func TestAFinishedRequestGetsItsResponseAgain(t *testing.T) {
	onBench(t, func(b *bench) {
		b.ask("MESSAGE", "1", "")
		b.Expect(b.answer("MESSAGE", 200, "a")).To(Equal("200"))
		b.Expect(b.answer("MESSAGE", 200, "a")).To(BeEmpty())
		b.Expect(b.wait(life - time.Millisecond)).To(BeEmpty())
		b.Expect(b.ask("MESSAGE", "1", "")).To(Equal("200"))
		b.expectAlike("200", 2)
		b.wait(margin)
		b.Expect(b.transactions()).To(BeZero())
		b.Expect(b.ask("MESSAGE", "1", "")).To(Equal("MESSAGE"))
	})
}

// RFC 6026 7.1 and 7.2: Timers L and M.
func TestAnAcceptedInviteAbsorbsItsRepeatsAndPassesEach2xx(t *testing.T) {
	onBench(t, func(b *bench) {
		b.ask("INVITE", "1", "")
		b.Expect(b.answer("INVITE", 180, "a")).To(Equal("180"))
		b.Expect(b.wait(time.Minute)).To(BeEmpty())
		b.Expect(b.ask("INVITE", "1", "")).To(Equal("180"))
		b.Expect(b.answer("INVITE", 200, "a")).To(Equal("200"))
		b.Expect(b.ask("ACK", "2", "a")).To(Equal("ACK"))
		b.Expect(b.wait(life - time.Millisecond)).To(BeEmpty())

		b.Expect(b.ask("INVITE", "1", "")).To(BeEmpty())
		b.Expect(b.answer("INVITE", 180, "a") + b.answer("INVITE", 486, "a")).To(BeEmpty())
		b.Expect(b.answer("INVITE", 200, "a")).To(Equal("200"))
		b.expectAlike("200", 2)
		b.Expect(b.answer("INVITE", 200, "fork")).To(Equal("200"))
		b.Expect(b.ask("ACK", "1", "fork")).To(Equal("ACK"), "the fork's dialog is known")
		b.Expect(b.ask("CANCEL", "1", "")).To(Equal("200"))
		b.Expect(b.requests).To(Equal(1))

		b.wait(margin)
		b.Expect(b.transactions()).To(BeZero())
		b.Expect(b.answer("INVITE", 200, "a")).To(BeEmpty())
		b.Expect(b.ask("CANCEL", "1", "")).To(Equal("481"))
	})
}

// RFC 3261 17.2.1 and 17.1.1.2: Timers I and D.
func TestARefusedInviteRepeatsItsErrorAndItsAck(t *testing.T) {
	onBench(t, func(b *bench) {
		b.ask("INVITE", "1", "")
		b.Expect(b.answer("INVITE", 486, "a")).To(Equal("ACK 486"))
		b.Expect(b.ask("INVITE", "1", "")).To(Equal("486"))
		b.expectAlike("486", 2)
		b.Expect(b.ask("ACK", "1", "a")).To(BeEmpty())
		b.Expect(b.stack.IsBusy()).To(BeFalse())
		b.Expect(b.wait(5*time.Second - time.Millisecond)).To(BeEmpty())
		b.Expect(b.ask("INVITE", "1", "") + b.ask("ACK", "1", "a")).To(BeEmpty())
		b.wait(margin)
		b.Expect(b.transactions()).To(Equal(1))

		b.Expect(b.wait(life - 5*time.Second - margin)).To(BeEmpty())
		b.Expect(b.answer("INVITE", 486, "a")).To(Equal("ACK"))
		b.expectAlike("ACK", 2)
		b.wait(margin)
		b.Expect(b.transactions()).To(BeZero())
		b.Expect(b.answer("INVITE", 486, "a")).To(BeEmpty())
	})
}

func TestA2xxAfterAnErrorIsReleased(t *testing.T) {
	onBench(t, func(b *bench) {
		b.ask("INVITE", "1", "")
		b.answer("INVITE", 486, "a")
		b.ask("ACK", "1", "a")
		b.wait(life - time.Second)
		b.Expect(b.answer("INVITE", 200, "fork")).To(Equal("ACK BYE"))
		b.Expect(b.repeats["BYE"][0]).To(And(HavePrefix("BYE tel:112 "), ContainSubstring("From: <sip:ue@home>;tag=ue\r\n"), ContainSubstring("CSeq: 2 BYE\r\n")))
		b.Expect(b.answer("INVITE", 200, "fork")).To(Equal("ACK"))
	})
}

// RFC 3261 9.1.
func TestACancelledInviteWithNoFinalResponseEnds(t *testing.T) {
	onBench(t, func(b *bench) {
		b.ask("INVITE", "1", "")
		b.answer("INVITE", 180, "a")
		b.Expect(b.ask("CANCEL", "1", "")).To(Equal("200 CANCEL"))
		b.Expect(b.wait(time.Second)).To(Equal("CANCEL@0.5"))
		b.Expect(b.answer("CANCEL", 200, "a")).To(BeEmpty())
		b.Expect(b.wait(life - time.Second)).To(Equal("487@32"))
	})
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// Each request is padded, so that keeping it in any form would show.
func TestAFinishedTransactionKeepsNoRequest(t *testing.T) {
	const calls, padding = 100, 20 << 10
	for _, status := range []int{200, 486} {
		onBench(t, func(b *bench) {
			b.Screen = func(_ wire.Hop, m Message) { Set(m, "Subject") } // so that it still goes by UDP
			pad := func(message string) string {
				return strings.TrimSuffix(message, "\r\n") + "Subject: " + strings.Repeat("x", padding) + "\r\n\r\n"
			}
			before := liveHeap()
			for call := range calls {
				id := fmt.Sprint(call)
				b.hand(b.caller, pad(request("INVITE", id, "1", "")))
				b.Expect(b.answer("INVITE", status, "a")).To(HaveSuffix(fmt.Sprint(status)))
				b.hand(b.caller, pad(request("ACK", id, "1", "a")))
				if status == sip.StatusOK {
					b.hand(b.caller, pad(request("BYE", id, "2", "a")))
					b.Expect(b.answer("BYE", status, "a")).To(Equal("200"))
				}
			}
			b.Expect(b.transactions()).To(BeNumerically(">=", 2*calls))
			b.Expect((liveHeap()-before)/calls).To(BeNumerically("<", padding/2), "after %d", status)
			b.stack.Do(func() { b.Expect(b.stack.clients).To(HaveEach(HaveField("Req", BeNil()))) })
		})
	}
}

// Timers D, I, J and K are zero on a reliable transport, and nothing is repeated.
func TestOnTCPAFinishedRequestIsNotKept(t *testing.T) {
	g := NewWithT(t)
	callee, caller := listen(t, flow.TCP, func(in *Incoming) { in.Reply(486) }), listen(t, flow.TCP, nil)
	g.Expect(invite(t, caller, callee, nil)).To(Equal([]int{486}))
	for _, s := range []*Stack{caller, callee} {
		g.Eventually(func() (n int) {
			s.Do(func() { n = s.Transactions() })
			return n
		}, 4*time.Second).Should(BeZero())
	}
}

// Only a UE opens a TLS connection, so the attempt fails in the turn in which it is made.
func TestARequestForAPeerWhoseTLSConnectionHasClosedGets408(t *testing.T) {
	onBench(t, func(b *bench) {
		b.callee.Transport = flow.TLS
		b.Expect(b.ask("MESSAGE", "1", "")).To(Equal("408"))
		b.Expect(b.ask("INVITE", "2", "")).To(Equal("100 408"))
	})
}

package shim

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Habit is something that some back-to-back P-CSCFs do and others do not.
type Habit string

// The habits.
const (
	OwnRegistration Habit = "registration" // a REGISTER gets its own Call-ID and Contact too
	OwnOrigin       Habit = "origin"       // its own o= and s= lines in SDP
	OwnMaxForwards  Habit = "max-forwards" // each request starts at 70
	OwnProduct      Habit = "product"      // its own User-Agent, Server and Allow
	EarlyAck        Habit = "early-ack"    // it acknowledges the callee's 200 at once
	EarlyBye        Habit = "early-bye"    // it answers a BYE at once
	OneAnswer       Habit = "one-answer"   // it holds back a second 200 to an INVITE, and ends that dialog
)

// Habits lists them all.
func Habits() []Habit {
	return []Habit{OwnRegistration, OwnOrigin, OwnMaxForwards, OwnProduct, EarlyAck, EarlyBye, OneAnswer}
}

// sbc is what the stages of the back-to-back mode share.
type sbc struct {
	self   netip.AddrPort
	t1     time.Duration
	after  func(time.Duration, func())
	secret string
}

func newSBC(self netip.AddrPort, t1 time.Duration, after func(time.Duration, func())) *sbc {
	return &sbc{self, t1, after, rand.Text()}
}

// stages lists what a message passes, from the lab inwards.
func (s *sbc) stages(habits []Habit) []stage {
	has := func(h Habit) bool { return slices.Contains(habits, h) }
	stages := []stage{&signature{sbc: s, origin: has(OwnOrigin), maxForwards: has(OwnMaxForwards), product: has(OwnProduct)}}
	if has(EarlyAck) {
		stages = append(stages, newEarlyAck(s))
	}
	if has(EarlyBye) {
		stages = append(stages, newEarlyBye())
	}
	if has(OneAnswer) {
		stages = append(stages, newOneAnswer(s))
	}
	return append(stages, newHiding(s, has(OwnRegistration)), newLegs(s, has(OwnRegistration)))
}

// token is the same for the same facts, so that a retransmission stays one, and gives none of them away.
func (s *sbc) token(facts ...string) string {
	sum := s.digest(facts)
	return hex.EncodeToString(sum[:8])
}

// offset is a token that can be added to a sequence number.
func (s *sbc) offset(facts ...string) int {
	sum := s.digest(facts)
	return 100 + int(binary.BigEndian.Uint16(sum[8:]))
}

func (s *sbc) digest(facts []string) [sha256.Size]byte {
	return sha256.Sum256(fmt.Appendf(nil, "%s%q", s.secret, facts))
}

func (s *sbc) via(transport flow.Transport, facts ...string) string {
	return fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bK%s", strings.ToUpper(string(transport)), s.self, s.token(facts...))
}

// request returns a request of the caller in the dialog that an answer opens.
func (s *sbc) request(answer packet, method sipmsg.Method, sequence int) packet {
	req := &message{Message: sipmsg.Message{Method: method, URI: sipmsg.ParseAddress(answer.Get("Contact")).URI.String()}}
	req.set("Via", s.via(answer.transport, string(method), answer.CallID(), answer.ToTag()))
	req.set("Max-Forwards", "70")
	req.set("Route", reversed(answer.Values("Record-Route"))...)
	for _, name := range []string{"From", "To", "Call-ID"} {
		req.set(name, answer.Get(name))
	}
	req.set("CSeq", fmt.Sprintf("%d %s", sequence, method))
	return answer.with(req)
}

// repeat calls send at T1, doubling, until done holds. After 64 x T1 it calls expired instead.
func (s *sbc) repeat(done func() bool, send, expired func()) {
	var wait func(interval time.Duration)
	wait = func(interval time.Duration) {
		s.after(interval, func() {
			switch {
			case done():
			case interval == 32*s.t1:
				expired()
			default:
				send()
				wait(2 * interval)
			}
		})
	}
	wait(s.t1)
}

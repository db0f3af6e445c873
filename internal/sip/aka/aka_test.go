package aka

import (
	"encoding/base64"
	"encoding/hex"
	"testing"

	. "github.com/onsi/gomega"
)

func bytesOf(text string) []byte {
	b, _ := hex.DecodeString(text)
	return b
}

func lab(t *testing.T) *Milenage {
	m, err := Keys{K: LabKey}.Milenage()
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return m
}

// The values are test set 1 of TS 35.208.
func TestMilenage(t *testing.T) {
	m, rand := lab(t), block(bytesOf("23553cbe9637a89d218ae64dae47bf35"))
	macA, macS := m.macs(rand, [6]byte(bytesOf("ff9bb4d0b607")), [2]byte{0xb9, 0xb9})
	k := m.keys(rand)
	for want, got := range map[string][]byte{
		"cd63cb71954a9f4e48a5994e37a02baf": m.opc[:],
		"4a9ffac354dfafb3":                 macA[:],
		"01cfaf9ec4e871e9":                 macS[:],
		"a54211d5e3ba50bf":                 k.res[:],
		"b40ba9a3c58b2a05bbf0d987b21bf8cb": k.ck[:],
		"f769bcd751044604127672711c6d3441": k.ik[:],
		"aa689c648370":                     k.ak[:],
		"451e8beca43b":                     k.akResync[:],
	} {
		NewWithT(t).Expect(hex.EncodeToString(got)).To(Equal(want))
	}
}

func TestTheCardAnswersTheNonceOfTheTestSet(t *testing.T) {
	// RAND, then SQN xor AK, AMF and MAC-A.
	nonce := base64.StdEncoding.EncodeToString(bytesOf("23553cbe9637a89d218ae64dae47bf35" + "55f328b43577" + "b9b9" + "4a9ffac354dfafb3"))
	NewWithT(t).Expect(lab(t).Answer(nonce, 0)).To(Equal(Answer{
		RES: bytesOf("a54211d5e3ba50bf"), SQN: 0xff9bb4d0b607,
		CK: [16]byte(bytesOf("b40ba9a3c58b2a05bbf0d987b21bf8cb")), IK: [16]byte(bytesOf("f769bcd751044604127672711c6d3441")),
	}))
}

func TestAStaleChallengeResynchronises(t *testing.T) {
	g, m := NewWithT(t), lab(t)
	stale := m.Challenge(5)
	answer, err := m.Answer(stale.Nonce, 900)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(answer.RES).To(BeEmpty())
	g.Expect(m.Resynchronise(stale.Nonce, answer.AUTS)).To(BeEquivalentTo(900))
	g.Expect(m.Resynchronise(m.Challenge(5).Nonce, answer.AUTS)).Error().To(MatchError(errMAC))
}

func TestTheCardRefusesAnotherNetwork(t *testing.T) {
	g := NewWithT(t)
	other, err := Keys{K: "000102030405060708090a0b0c0d0e0f"}.Milenage()
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(lab(t).Answer(other.Challenge(1).Nonce, 0)).Error().To(MatchError(errMAC))
	g.Expect(lab(t).Answer("c2hvcnQ=", 0)).Error().To(MatchError(ContainSubstring("not base64 of 32 bytes")))
}

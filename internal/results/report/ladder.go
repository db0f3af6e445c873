package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ladder is what assets/ladder.js draws.
type ladder struct {
	Nodes      []string `json:"nodes"`
	Arrows     []arrow  `json:"arrows"`
	Difference int      `json:"difference"`
}

type arrow struct {
	Seq        int       `json:"seq"`
	MS         float64   `json:"ms"`
	From       int       `json:"from"`
	To         int       `json:"to"`
	Kind       flow.Kind `json:"kind"`
	Caption    string    `json:"caption"`
	Details    string    `json:"details"`
	Raw        string    `json:"raw"`
	Status     int       `json:"status,omitempty"`
	Again      bool      `json:"again,omitempty"`
	Lost       bool      `json:"lost,omitempty"`
	Background bool      `json:"background,omitempty"`
	Cited      string    `json:"cited,omitempty"` // the tone of the worst finding that it proves
	Edit       Edit      `json:"edit,omitzero"`
}

// packer compresses ladders. SIP shrinks about tenfold, and a browser loads a
// thousand short strings much faster than it would the messages as markup.
type packer struct{ zip *gzip.Writer }

func (p *packer) ladder(item Item) (string, error) {
	if len(item.Trace) == 0 {
		return "", nil
	}
	if p.zip == nil {
		p.zip = gzip.NewWriter(nil)
	}
	var packed bytes.Buffer
	p.zip.Reset(&packed)
	if err := json.NewEncoder(p.zip).Encode(ladderOf(item)); err != nil {
		return "", err
	}
	err := p.zip.Close()
	return base64.RawURLEncoding.EncodeToString(packed.Bytes()), err
}

func ladderOf(item Item) ladder {
	t, l := item.Trace, ladder{Difference: item.Difference}
	nodes := t.Nodes()
	slices.SortStableFunc(nodes, func(a, b flow.Node) int { return column(a) - column(b) })
	for _, n := range nodes {
		l.Nodes = append(l.Nodes, display.Line(string(n)))
	}
	first, cited := map[int]bool{}, map[int]Tone{}
	for _, e := range t.Folded() {
		first[e.Seq] = true
	}
	for _, f := range item.Findings {
		for _, seq := range f.Seqs {
			if worst, ok := cited[seq]; !ok || badgeOf(f.Severity).Tone < worst {
				cited[seq] = badgeOf(f.Severity).Tone
			}
		}
	}
	zero := t[max(0, slices.IndexFunc(t, func(e flow.Entry) bool { return !e.Background }))].Time
	for _, e := range t {
		a := arrow{
			Seq: e.Seq, MS: float64(e.Time.Sub(zero).Microseconds()) / 1000,
			From: slices.Index(nodes, e.From), To: slices.Index(nodes, e.To),
			Kind: e.Kind, Caption: e.Summary(), Details: details(e), Raw: item.rawText(e),
			Lost: e.Lost, Background: e.Background, Edit: item.Edits[e.Seq],
		}
		if m, err := sipmsg.Parse(e.Raw); err == nil {
			a.Status = m.Status
			a.addGrounds(m)
		}
		if e.Kind == flow.Diameter {
			a.addResult(diameter.ParseOrEmpty(e.Raw))
		}
		a.Again = !first[e.Seq] && !e.Background && a.Status != 100
		if tone, ok := cited[e.Seq]; ok {
			a.Cited = tone.String()
		}
		l.Arrows = append(l.Arrows, a)
	}
	return l
}

// addGrounds puts an error's reason phrase on its arrow, and its Reason and Warning among the details.
func (a *arrow) addGrounds(m *sipmsg.Message) {
	phrase, headers := m.Grounds()
	if phrase != "" && m.Method != sipmsg.Invite {
		a.Caption += ":"
	}
	a.Caption = strings.TrimSpace(a.Caption + " " + display.Line(phrase))
	for _, header := range headers {
		a.Details += " · " + display.Line(header)
	}
}

// addResult gives a Diameter message its grounds, and an answer the colour of a SIP response of its class.
func (a *arrow) addResult(m *diameter.Message) {
	a.Caption, a.Status = strings.TrimSpace(a.Caption+" "+display.Line(m.Grounds())), int(m.Result())/10
}

// column puts the parties in the order in which a call passes them.
func column(n flow.Node) int {
	order := []string{
		string(flow.User), string(rules.UE), string(flow.RAN), string(flow.CS), string(rules.PCSCF), string(flow.PCRF),
		string(rules.SCSCF), string(rules.ECSCF), string(rules.LRF), string(rules.PSAP), string(rules.Other),
	}
	if i := slices.Index(order, string(n)); i >= 0 {
		return i
	}
	return slices.Index(order, string(rules.RoleOf(n)))
}

func details(e flow.Entry) string {
	var words []string
	if e.Src.IsValid() {
		words = append(words, strings.TrimSpace(fmt.Sprintf("%s %s → %s", strings.ToUpper(string(e.Transport)), e.Src, e.Dst)))
	}
	if e.Kind == flow.SIP || e.Kind == flow.Diameter {
		words = append(words, fmt.Sprintf("%d bytes", len(e.Raw)))
	}
	if len(e.Frames) > 0 {
		words = append(words, "frame "+strings.Trim(fmt.Sprint(e.Frames), "[]"))
	}
	if e.Lost {
		words = append(words, "never acted on")
	}
	if e.Injected {
		words = append(words, "made by a fault")
	}
	return display.Line(strings.Join(words, " · "))
}

func (item Item) rawText(e flow.Entry) string {
	switch e.Kind {
	case flow.Event:
		return display.Line(e.Event)
	case flow.Diameter:
		return display.Block(diameter.Describe(e.Raw))
	case flow.Media:
		return fmt.Sprintf("%s: %d packets arrived", e.Summary(), e.Packets)
	}
	if m, err := sipmsg.Parse(e.Raw); err == nil && len(m.Body) > 0 && !item.FromText {
		return display.Block(string(bytes.Replace(e.Raw, m.Body, ims.ReadableBody(m), 1)))
	}
	return display.Block(string(e.Raw))
}

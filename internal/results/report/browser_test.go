//go:build browser

package report

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	tt "github.com/sosbed/sosbed/internal/dev/tracetest"
	"github.com/sosbed/sosbed/internal/results/outdir"
)

// tab is a page open in headless Chromium.
type tab struct {
	*WithT
	ctx context.Context
}

// visit opens the page from a file. Anything on the console, such as an
// exception or a breach of the content policy, fails the test.
func visit(browser context.Context, t *testing.T, p Page, fragment string) tab {
	ctx, cancel := chromedp.NewContext(browser)
	b, dir := tab{NewWithT(t), ctx}, t.TempDir()
	b.Expect(p.Write(dir, "test")).To(Succeed())
	console := chromedp.Console(ctx)
	t.Cleanup(func() {
		defer cancel()
		eval[bool](b, `console.log("the end"), true`)
		for m, err := range console {
			if err != nil || m.Text == "the end" {
				break
			}
			t.Errorf("on the console: %s", m)
		}
	})
	b.do(chromedp.EmulateViewport(1400, 900), chromedp.Navigate("file://"+filepath.Join(dir, FileName)+fragment))
	return b
}

func eval[T string | bool | int | []string](b tab, script string) T {
	b.THelper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	b.Expect(err).NotTo(HaveOccurred())
	return value
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.THelper()
	b.Expect(chromedp.Do(b.ctx, steps...)).To(Succeed())
}

func (b tab) click(selector string) { b.do(chromedp.Click(chromedp.CSS(selector))) }

// shows waits for the texts of the visible elements that a selector finds.
func (b tab) shows(selector string, want OmegaMatcher) {
	b.THelper()
	b.Eventually(func() []string {
		return eval[[]string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent)`, selector))
	}).WithTimeout(20 * time.Second).Should(want)
}

func one(text string) OmegaMatcher { return ConsistOf(ContainSubstring(text)) }

func TestInChromium(t *testing.T) {
	allocator, stop := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox)...)
	defer stop()
	browser, cancel := chromedp.NewContext(allocator)
	defer cancel()
	if err := chromedp.Do(browser); err != nil {
		t.Fatalf("these tests need Chromium: %v", err)
	}

	t.Run("the first failure is open at its first difference", func(t *testing.T) {
		b := visit(browser, t, sample(3), "")
		b.shows(".difference", one("480 Temporarily Unavailable ◂ first difference"))
		b.shows(".raw", one("SIP/2.0 480"))
		b.click(fmt.Sprintf(`[data-seq="%d"]`, tt.Invite+1))
		b.shows(".raw", one("INVITE tel:110 SIP/2.0"))
		b.Expect(eval[string](b, "location.hash")).To(Equal(fmt.Sprintf("#%s/%d", outdir.Slug("fails over"), tt.Invite+1)))

		b.shows(".arrow", Not(ContainElement(HaveSuffix("100"))))
		b.click("[name=trying]")
		b.shows(".arrow", ContainElement(HaveSuffix("100")))
	})

	t.Run("the page opens on the causes", func(t *testing.T) {
		p := sample(3)
		p.Causes = []Cause{{Rule: "pcscf.failover", Text: hostile, Count: "2 specs", Items: []string{"fails over", "spec 1"}}}
		b := visit(browser, t, p, "")
		b.shows(".cause .text", one(hostile))
		b.shows(".difference", one("480 Temporarily Unavailable ◂ first difference"))
		b.shows(".name", BeEmpty())
		b.click(".members summary")
		b.click(".members li:last-child a")
		b.shows("[open] .name", one("spec 1"))
		b.shows(".cause", BeEmpty())
	})

	t.Run("a trace that ends too soon", func(t *testing.T) {
		p := sample(0)
		p.Items[0].Difference = AtEnd
		visit(browser, t, p, "").shows(".difference", one("the trace ends here"))
	})

	t.Run("filters, search and the matrix", func(t *testing.T) {
		b := visit(browser, t, sample(3), "#list")
		b.click("[data-key=passed]")
		b.shows(".name", HaveLen(3))
		// Unlike a keyboard, chromedp types a key's character even if the page has claimed the key.
		b.do(chromedp.KeyEvent("/"), chromedp.KeyEvent(kb.Backspace+"SPEC 2"))
		b.shows(".name", one("spec 2"))
		b.do(chromedp.KeyEvent(kb.Escape))
		b.shows(".name", HaveLen(4))
		b.click(`[href="#rules"]`)
		b.click(`[href="#rule=pcscf.failover"]`)
		b.shows(".name", one("fails over"))
	})

	t.Run("by keyboard alone", func(t *testing.T) {
		b := visit(browser, t, sample(3), "#list")
		b.do(chromedp.KeyEvent("jjjk"), chromedp.KeyEvent(kb.Enter))
		b.shows("[open] .name", one("spec 0"))
		b.shows(".raw", one("INVITE tel:110"))
		b.do(chromedp.KeyEvent(kb.Tab+kb.Tab+kb.Tab), chromedp.KeyEvent(kb.ArrowDown))
		b.shows(".raw", one("INVITE urn:service:sos.police"))
	})

	t.Run("a link into 1,000 specs draws one ladder", func(t *testing.T) {
		b := visit(browser, t, sample(1000), fmt.Sprintf("#%s/%d", outdir.Slug("spec 900"), tt.Register+1))
		b.shows(".raw", one("REGISTER sip:ims.example"))
		b.shows("[open] .name", one("spec 900"))
		b.Expect(eval[int](b, `document.querySelectorAll(".ladder").length`)).To(Equal(1))
		b.Expect(eval[bool](b, `Math.abs(document.querySelector("[open]").getBoundingClientRect().top) < innerHeight / 2`)).To(BeTrue())
	})

	t.Run("a flood is drawn in batches", func(t *testing.T) {
		p := sample(0)
		flood := slices.Repeat(tt.Call(1)[tt.Ack:tt.Ack+1], 5000)
		for i := range flood {
			flood[i].Seq = i + 1
		}
		p.Items[0].Trace, p.Items[0].Difference = flood, 5000
		b := visit(browser, t, p, "")
		b.shows(".options button", one("501 of 5000"))
		b.shows(".difference", HaveLen(1))
	})

	t.Run("hostile text stays text", func(t *testing.T) {
		b := visit(browser, t, hostilePage(), "")
		b.shows(".raw", one(hostile+`\u202e\xff`))
		b.shows(".edit", one(hostile))
		b.shows(".name", one(hostile))
		b.Expect(eval[int](b, `document.querySelectorAll("img, script, [onerror], [onload]").length`)).To(Equal(1))
		b.Expect(eval[string](b, "document.title")).To(HavePrefix(hostile))
	})
}

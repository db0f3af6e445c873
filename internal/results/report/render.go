package report

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/results/outdir"
	"github.com/sosbed/sosbed/internal/text/display"
)

var (
	//go:embed assets/*.html
	templates embed.FS
	//go:embed assets/page.css
	pageStyle string
	//go:embed assets/ladder.css
	ladderStyle string
	//go:embed assets/ladder.js
	ladderScript string
	//go:embed assets/page.js
	pageScript string
)

// view is a Page as the template wants it.
type view struct {
	Page
	Entries []itemView
	Groups  []causeView
	Filters []filter
	Matrix  matrix
	Policy  string
	Style   template.CSS
	Script  template.JS
}

type itemView struct {
	Item
	ID     string
	Keys   string // the badges and rules by which it can be filtered, a line each
	Ladder string // packed; the script unpacks it when the item is opened
}

type filter struct {
	Badge
	Count int
}

// Write puts the page, by itself, in the --out folder of a command.
func (p Page) Write(dir string, command outdir.Kind) error {
	html, err := p.Render()
	if err != nil {
		return err
	}
	out, err := outdir.Open(dir, command, FileName)
	if err != nil {
		return err
	}
	return errors.Join(out.Write(FileName, html), out.Close())
}

// Render returns the page as HTML.
func (p Page) Render() ([]byte, error) {
	style, script := pageStyle+ladderStyle, ladderScript+pageScript
	p.Items = slices.Clone(p.Items)
	slices.SortStableFunc(p.Items, func(a, b Item) int { return cmp.Compare(a.Status.Tone, b.Status.Tone) })
	v := view{
		Page: p, Filters: filters(p.Items), Matrix: matrixOf(p.Items), Style: template.CSS(style), Script: template.JS(script),
		// Only these two texts may run, and nothing may be fetched or parsed as markup.
		Policy: fmt.Sprintf("default-src 'none'; style-src %s; script-src %s; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
			hashSource(style), hashSource(script)),
	}
	var pack packer
	uses := map[string]int{}
	for _, item := range p.Items {
		id := outdir.Slug(item.Name)
		if uses[id]++; uses[id] > 1 {
			id = fmt.Sprintf("%s-%d", id, uses[id])
		}
		ladder, err := pack.ladder(item)
		if err != nil {
			return nil, err
		}
		v.Entries = append(v.Entries, itemView{item, id, item.keys(), ladder})
	}
	v.Groups = causeViews(p.Causes, v.Entries)
	t, err := template.New("page.html").Funcs(template.FuncMap{"line": display.Line, "lines": display.Block, "badge": badgeOf}).ParseFS(templates, "assets/*.html")
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, v)
	return html.Bytes(), err
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (item Item) keys() string {
	keys := append([]string{item.Status.Text}, item.Labels...)
	for _, tag := range item.Tags {
		keys = append(keys, tag.Text)
	}
	for _, finding := range item.Findings {
		keys = append(keys, string(finding.Rule))
	}
	return strings.Join(keys, "\n")
}

// filters counts the statuses, and then the tags.
func filters(items []Item) []filter {
	var all []filter
	note := func(b Badge) {
		i := slices.IndexFunc(all, func(f filter) bool { return f.Text == b.Text })
		if i < 0 {
			i, all = len(all), append(all, filter{Badge: b})
		}
		all[i].Count++
	}
	for _, item := range items {
		note(item.Status)
	}
	for _, item := range items {
		for _, tag := range item.Tags {
			note(tag)
		}
	}
	return all
}

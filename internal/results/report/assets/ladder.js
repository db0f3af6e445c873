"use strict";

// Text from a trace enters the page only through append(), as a text node.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const ROW = 28; // pixels
const MARGIN = 104; // for the number and the time
const GLYPH = 7;
const BATCH = 500; // arrows drawn at first; a flooded trace would stall the page
const AT_END = -1;
const EDIT_TONES = { added: "good", lost: "bad", rerouted: "doubtful", moved: "doubtful", changed: "doubtful" };

const shorten = (text, length) => (text.length > length ? text.slice(0, length - 1) + "…" : text);

async function unpack(packed) {
  const binary = atob(packed.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = Uint8Array.from(binary, (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Ladder draws a trace, and beside it the message that is selected.
class Ladder {
  constructor(root, data, onPick) {
    this.data = data;
    this.limit = BATCH;
    this.rows = new Map();
    this.pane = html("div", { class: "ladder" });
    this.inspector = html("div", { tabindex: 0 });
    this.background = html("input", { type: "checkbox", name: "background" });
    this.trying = html("input", { type: "checkbox", name: "trying" });
    this.background.checked = data.arrows.every((a) => a.background);
    this.more = html("button", { class: "chip" });
    const options = html("div", { class: "options" },
      html("label", {}, this.background, "Preamble and noise"), html("label", {}, this.trying, "100 Trying"), this.more);
    root.append(options, this.pane, html("div", { class: "inspector" }, this.inspector));

    const pick = (seq) => {
      this.select(seq)?.focus({ preventScroll: true });
      onPick(seq);
    };
    options.addEventListener("change", () => this.draw());
    this.more.addEventListener("click", () => {
      this.limit *= 4;
      this.draw();
    });
    this.pane.addEventListener("click", (event) => {
      const seq = event.target.closest("[data-seq]")?.dataset.seq;
      if (seq) pick(Number(seq));
    });
    this.pane.addEventListener("keydown", (event) => {
      const order = [...this.rows.keys()];
      const at = order.indexOf(this.selected);
      const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: order.length - 1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      if (next in order) pick(order[next]);
    });

    const { arrows, difference } = data;
    const start = arrows.find((a) => a.seq === difference) ??
      (difference === AT_END ? arrows.findLast((a) => !a.background) : undefined) ??
      arrows.find((a) => a.edit || a.cited === "bad") ?? arrows.find((a) => a.kind === "sip" && !a.background) ?? arrows[0];
    this.select(start.seq);
    if (difference === AT_END) this.pane.scrollTop = this.pane.scrollHeight;
  }

  // mark returns the words and the classes that single an arrow out, if any do.
  mark(arrow) {
    if (arrow.seq === this.data.difference) return ["first difference", "bad"];
    if (arrow.edit) return [arrow.edit.kind, EDIT_TONES[arrow.edit.kind]];
    return arrow.cited ? ["finding", `cited ${arrow.cited}`] : undefined;
  }

  draw() {
    const stays = (a) => a.seq === this.selected || this.mark(a);
    const wanted = this.data.arrows.filter((a) =>
      stays(a) || ((!a.background || this.background.checked) && (a.status !== 100 || this.trying.checked)));
    const arrows = wanted.filter((a, i) => i < this.limit || stays(a));
    this.more.hidden = arrows.length === wanted.length;
    this.more.textContent = `${arrows.length} of ${wanted.length} drawn: show more`;

    const nodes = [...new Set(arrows.flatMap((a) => [a.from, a.to]))].sort((a, b) => a - b);
    const room = this.pane.clientWidth - 16; // less a scroll bar
    const head = Math.max(...nodes.map((n) => Math.min(this.data.nodes[n].length, 24))) * GLYPH + 16;
    const step = Math.max(head + 8, Math.min(220, (room - MARGIN - head - 60) / Math.max(1, nodes.length - 1)));
    const x = (node) => Math.round(MARGIN + head / 2 + nodes.indexOf(node) * step) + 0.5;
    const reach = (a) => x(Math.min(a.from, a.to)) + 20 + GLYPH * (this.caption(a).length + (this.mark(a)?.[0].length ?? -4) + 4);
    const width = arrows.reduce((w, a) => Math.max(w, reach(a)), Math.max(this.pane.clientWidth, x(nodes.at(-1)) + head / 2 + 4));
    const ended = this.data.difference === AT_END;
    const height = (arrows.length + (ended ? 1 : 0)) * ROW + 8;

    this.rows = new Map(arrows.map((a, i) => [a.seq, this.row(a, i, x, width)]));
    const body = svg("svg", { width, height, role: "listbox", "aria-label": "Messages" },
      nodes.map((n) => svg("line", { class: "lifeline", x1: x(n), x2: x(n), y1: 0, y2: height })), [...this.rows.values()]);
    if (ended) {
      body.append(svg("g", { class: "arrow marked bad difference", transform: `translate(0 ${arrows.length * ROW})` },
        svg("rect", { width, height: ROW }),
        svg("text", { class: "mark", x: MARGIN, y: 18 }, "first difference: the flow expects more, and the trace ends here")));
    }
    const heads = svg("svg", { class: "heads", width, height: 36 },
      svg("text", { x: 30, y: 22 }, "#"), svg("text", { x: MARGIN - 18, y: 22 }, "ms"),
      nodes.flatMap((n) => [
        svg("rect", { x: x(n) - head / 2, y: 6.5, width: head, height: 23, rx: 4 }),
        svg("text", { x: x(n), y: 22 }, shorten(this.data.nodes[n], 24)),
      ]));
    this.pane.replaceChildren(heads, body);
  }

  caption(arrow) {
    return shorten(arrow.caption, 56) + (arrow.again ? " again" : "") + (arrow.lost ? " (never acted on)" : "");
  }

  row(arrow, index, x, width) {
    const [from, to, y] = [x(arrow.from), x(arrow.to), ROW - 7.5];
    const back = to > from ? -6 : 6;
    const [words, tone] = this.mark(arrow) ?? [];
    const classes = ["arrow", arrow.kind, arrow.status >= 300 && "rejection", arrow.status >= 200 && arrow.status < 300 && "success",
      (arrow.background || arrow.again || arrow.status === 100) && "faint", tone && `marked ${tone}`,
      arrow.seq === this.data.difference && "difference"];
    const selected = arrow.seq === this.selected;
    return svg("g", {
      class: classes.filter(Boolean).join(" "), transform: `translate(0 ${index * ROW})`, "data-seq": arrow.seq,
      role: "option", "aria-selected": selected, tabindex: selected ? 0 : -1, "aria-label": `${this.link(arrow)}: ${this.caption(arrow)}`,
    },
    svg("rect", { x: 1, y: 0.5, width: width - 2, height: ROW - 1, rx: 3 }),
    svg("text", { class: "margin", x: 34, y: 19 }, arrow.seq),
    svg("text", { class: "margin", x: MARGIN - 10, y: 19 }, arrow.ms.toFixed(Math.abs(arrow.ms) < 1e5 ? 1 : 0)),
    svg("path", { class: "shaft", d: from === to ? `M${from} ${y - 5}h16v5h-16` : `M${from} ${y}H${to + (arrow.lost ? back * 2 : back / 6)}` }),
    svg("path", { d: arrow.lost ? `M${to + back * 2 - 4} ${y - 4}l8 8m0 -8l-8 8` : `M${to + back} ${y - 3.5}L${to} ${y}l${back} 3.5` }),
    svg("text", { x: Math.min(from, to) + 10, y: y - 6 }, this.caption(arrow), words ? svg("tspan", { class: "mark" }, ` ◂ ${words}`) : []));
  }

  link(arrow) {
    return `${this.data.nodes[arrow.from]} → ${this.data.nodes[arrow.to]}`;
  }

  // select shows an arrow's message and returns its row.
  select(seq) {
    const arrow = this.data.arrows.find((a) => a.seq === seq);
    if (!arrow) return undefined;
    const before = this.rows.get(this.selected);
    this.selected = seq;
    if (before) fill(before, { "aria-selected": false, tabindex: -1 }, []);
    if (!this.rows.has(seq)) this.draw();
    const row = fill(this.rows.get(seq), { "aria-selected": true, tabindex: 0 }, []);

    const [box, pane] = [row.getBoundingClientRect(), this.pane.getBoundingClientRect()];
    if (box.top < pane.top + 36 || box.bottom > pane.bottom) this.pane.scrollTop += box.top - pane.top - pane.height / 2;

    const lines = (arrow.edit?.lines ?? []).map((line) => html("span", { class: line[0] === "+" ? "good" : "bad" }, line));
    this.inspector.replaceChildren(
      html("h2", {}, `#${arrow.seq} ${this.link(arrow)}`), html("p", {}, arrow.details),
      html("pre", { class: "edit" }, lines), html("pre", { class: "raw" }, arrow.raw));
    this.inspector.scrollTop = 0;
    return row;
  }
}

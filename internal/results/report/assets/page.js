
// The list, its filters, the address and the keys.
const byId = (id) => document.getElementById(id);
const items = [...document.querySelectorAll(".item")];
const causes = [...document.querySelectorAll(".cause")];
const chips = [...document.querySelectorAll(".chip[data-key]")];
const keysOf = new Map(items.map((item) => [item, item.dataset.keys.split("\n")]));
const texts = new Map();
const ladders = new Map();
const filter = { key: "", rule: "" };

// What was drawn into an item is left out, so that opening it changes no search.
function textOf(item) {
  if (!texts.has(item)) {
    const parts = item.querySelectorAll("summary, .message, .findings");
    texts.set(item, [...parts].map((part) => part.textContent).join(" ").toLowerCase());
  }
  return texts.get(item);
}

function applyFilter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const keys = [filter.key, filter.rule].filter(Boolean);
  let shown = 0;
  for (const item of items) {
    item.hidden = !keys.every((key) => keysOf.get(item).includes(key)) || !words.every((word) => textOf(item).includes(word));
    if (!item.hidden) shown++;
  }
  for (const chip of chips) chip.setAttribute("aria-pressed", chip.dataset.key === filter.key);
  byId("rule-filter").hidden = !filter.rule;
  byId("rule-filter").textContent = `${filter.rule} ×`;
  byId("shown").textContent = `${shown} of ${items.length}`;
  byId("nothing").hidden = shown > 0;
}

function clearFilter(rule = "") {
  Object.assign(filter, { key: "", rule });
  byId("search").value = "";
  applyFilter();
}

const setAddress = (hash) => history.replaceState(null, "", `#${hash}`);

// ladderOf draws the ladder of an item or a cause the first time that it is wanted. A cause has that of its first item.
function ladderOf(item) {
  const root = item.querySelector(".flow");
  if (root && !ladders.has(item)) {
    const packed = root.dataset.ladder ?? byId(root.dataset.item).querySelector(".flow").dataset.ladder;
    ladders.set(item, unpack(packed).then((data) => new Ladder(root, data, (seq) => setAddress(`${item.id}/${seq}`))));
  }
  return ladders.get(item);
}

function showSection(id) {
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== id;
  for (const link of document.querySelectorAll("nav a")) link.setAttribute("aria-current", link.hash === `#${id}`);
}

// follow shows what the address names: a section, #rule=ID, or an item or cause as #ID or #ID/SEQ.
async function follow() {
  const [name, seq] = location.hash.slice(1).split("/");
  const item = [...items, ...causes].find((candidate) => candidate.id === name);
  const section = name ? (item ?? byId(name))?.closest("section") : document.querySelector("section");
  showSection(section?.id ?? "list");
  if (name.startsWith("rule=")) clearFilter(name.slice("rule=".length));
  if (!item) return scrollTo(0, 0);
  if (item.hidden) clearFilter();
  item.open = true;
  const ladder = await ladderOf(item);
  item.scrollIntoView();
  (ladder?.select(Number(seq)) ?? item.firstElementChild).focus({ preventScroll: !seq });
}

const showsCauses = () => causes.length > 0 && !byId("causes").hidden;

function step(by) {
  const visible = showsCauses() ? causes : items.filter((item) => !item.hidden);
  const at = visible.indexOf(document.activeElement.closest(".item, .cause"));
  visible[at < 0 ? 0 : at + by]?.firstElementChild.focus();
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const actions = event.target === byId("search")
    ? { Enter: () => step(1) }
    : { "/": () => byId("search").focus(), j: () => step(1), k: () => step(-1) };
  const action = { ...actions, Escape: () => clearFilter() }[event.key];
  if (!action) return;
  event.preventDefault();
  if (!showsCauses() || event.key === "/") showSection("list");
  action();
});

// The toggle event does not bubble, so it is caught on its way down.
document.querySelector("main").addEventListener("toggle", (event) => event.target.open && ladderOf(event.target), true);
byId("search").addEventListener("input", applyFilter);
byId("rule-filter").addEventListener("click", () => {
  filter.rule = "";
  setAddress("list");
  applyFilter();
});
for (const chip of chips) {
  chip.addEventListener("click", () => {
    filter.key = filter.key === chip.dataset.key ? "" : chip.dataset.key;
    applyFilter();
  });
}
addEventListener("hashchange", follow);

byId("tools").hidden = false;
applyFilter();
follow();
if (!location.hash && !causes.length && items[0]?.querySelector(".status.bad")) items[0].open = true;
// An open cause would push the others off the screen.
if (!location.hash && causes.length === 1) causes[0].open = true;

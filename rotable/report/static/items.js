// The search, and one item's card. The details' layout is that of sql/report/item_details.sql.
const MAX_BUTTONS = 8;
const POSITION = [
  "On the shelf", "On backorder", "In repair", "On the way here", "On order", "Overdue, not counted on",
  "Position: net stock and all due in", "Failed units waiting",
];
const PLANS = ["Repairs in the plan", "Stock level today", "Stock level recommended"];
const PARAMETERS = [
  ["Demand", (value) => `${figureText(value)} a year`],
  ["Variance over mean", figureText],
  ["Repaired on site", (value) => `${figureText(100 * value, 0)}%`],
  ["Repair time", (value) => `${figureText(value)} days`],
  ["Resupply time", (value) => `${figureText(value)} days`],
  ["A failed unit's return", (value) => `${figureText(value)} days`],
  ["Wait for induction", (value) => `${figureText(value)} days`],
  ["Scrapped", (value) => `${figureText(100 * value, 0)}%`],
  ["Purchase time", (value) => `${figureText(value)} days`],
];
const OFF_BY = "A model is “off by” the largest gap between its cumulative share of days and the observed one: 0 is a perfect fit.";
const SOURCES = {
  item_sites: "given in item_sites",
  sites: "given in sites",
  items: "given in items",
  log: "its own history",
  documents: "jobs matched by document",
  counts: "units out and back in the log",
  pooled: "borrowed from other sites or items",
  structure: "its parents' repairs",
  default: "a default, for lack of evidence",
  none: "no sign that it fails here",
};

function facts(title, rows) {
  const row = ([name, ...cells]) => element("tr", "", element("th", "", name), ...cells.map((cell, i) => element("td", i ? "source" : "n", cell)));
  return element("div", "", element("h4", "", title), element("table", "facts", ...rows.map(row)));
}

function siteView([, position, plans, parameters, sources, history, histogram, network, metric, isGuessed], asOf) {
  const models = [];
  if (network) models.push({ name: "Network", style: "line plan", law: networkLaw(...network), ks: network[3] });
  if (metric) models.push({ name: "METRIC", style: "line rival", law: metricLaw(...metric), ks: metric[2] });
  const units = (names, values) => names.map((name, i) => [name, values[i] === null ? "not known" : figureText(values[i])]);
  const estimates = PARAMETERS.flatMap(([name, text], i) =>
    parameters[i] === null ? [] : [[name, text(parameters[i]), SOURCES[sources[i]] ?? sources[i]]]);
  const lacking = "A balance, a histogram and a position need transactions or snapshots of this item at this site.";
  const guess = isGuessed ? " (guessed)" : "";
  const method = element(
    "div",
    "pair",
    ...(history ? [histogram ? histogramChart(histogram, models) : element("p", "needs", "It has no days in the fit window.")] : []),
    facts("Parameters, and where they came from", estimates),
  );
  const today = [
    history ? facts(`Position today, in units${guess}`, units(POSITION, position)) : element("p", "needs", lacking),
    element("div", "", ...(history ? [balanceChart(history, asOf, guess)] : []), facts(`Plans, in units${guess}`, units(PLANS, plans))),
  ];
  return [
    ...(isGuessed ? [element("p", "needs", "No snapshot counts it here, so its stock is guessed: the least that the log allows.")] : []),
    element("div", "pair", ...today),
    element("details", "", element("summary", "", "The models' figures"), method, element("p", "quiet", OFF_BY)),
  ];
}

// Buttons for the neediest sites, and a list of all where there are more. It starts on the first.
function sitePicker(sites, show) {
  const buttons = sites.slice(0, MAX_BUTTONS).map((site) => element("button", "", site));
  const options = sites.map((site, i) => new Option(site, i)).sort((a, b) => collator.compare(a.text, b.text));
  const list = element("select", "", ...options);
  const choose = (chosen) => {
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === chosen));
    list.value = chosen;
    show(chosen);
  };
  buttons.forEach((button, i) => button.addEventListener("click", () => choose(i)));
  list.addEventListener("change", () => choose(Number(list.value)));
  list.setAttribute("aria-label", "Site");
  list.hidden = sites.length <= MAX_BUTTONS;
  if (sites.length) choose(0);
  return element("div", "sites", ...buttons, list);
}

function itemCard([item, description], [unitCost, repairCost, sites, onHand, pairs, reasons, isGuessed], asOf) {
  const money = (value) => document.body.dataset.currency + figureText(value, 2);
  const summary = [
    unitCost !== null && `${money(unitCost)} new`,
    repairCost !== null && `${money(repairCost)} to repair`,
    onHand > 0 && `${figureText(onHand)} on the shelf at all sites${isGuessed ? " (guessed)" : ""}`,
  ];
  const view = element("div", "");
  const lines = [...document.querySelectorAll("#actions tbody .item")].filter((link) => link.textContent === item).map((link) => {
    const [kind, reason] = [".kind", ".prose"].map((part) => link.closest("tr").querySelector(part));
    return element("li", "", kind.cloneNode(true), " ", reason.textContent);
  });
  const card = [
    element("h2", "", item, " ", element("span", "", description ?? "")),
    element("p", "quiet", summary.filter(Boolean).join(" · ")),
    element("ul", "reasons", ...lines, ...reasons.map((reason) => element("li", "", reason))),
    sitePicker(pairs.map((pair) => pair[0]), (chosen) => view.replaceChildren(...siteView(pairs[chosen], asOf))),
    view,
  ];
  if (!sites) card.push(element("p", "needs", "No site has this item. It needs a row in transactions, snapshots or item_sites."));
  if (sites > pairs.length) {
    const query = `from positions join parameters using (item, site) where item = '${item.replaceAll("'", "''")}'`;
    const text = `This page has room for ${pairs.length} of this item's ${sites} sites, the neediest first. For all, give rotable query: `;
    card.push(element("p", "left-out", text, element("code", "", query)));
  }
  return card;
}

function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// People type numbers with or without their dashes, dots and spaces.
function bare(text) {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

function startSearch(search) {
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  const input = document.getElementById("search");
  const [matches, card] = [".matches", ".item-card"].map((part) => search.querySelector(part));
  const index = read("item-index");
  const size = Number(search.dataset.chunk);
  let chunks, texts, names, wanted;

  async function open(number) {
    wanted = number;
    chunks ??= read("item-details");
    const details = await unpack(chunks[Math.floor(number / size)]);
    if (wanted === number) card.replaceChildren(...itemCard(index[number], details[number % size], search.dataset.asOf));
  }

  // Each is [item's number in the index, the name without punctuation, how to show it].
  async function allNames() {
    const others = (await unpack(read("item-terms"))).flatMap(([number, kind, terms]) => terms.map((term) => [number, bare(term), `${kind} ${term}`]));
    return index.map(([item], number) => [number, bare(item), ""]).concat(others);
  }

  async function find() {
    if (location.hash !== "#item") history.pushState(null, "", "#item"); // setting the hash would take the focus
    showSection();
    const known = await (names ??= allNames());
    texts ??= index.map((entry) => entry.join(" ").toLowerCase());
    const [typed, words, key] = [input.value.trim(), wordsOf(input.value), bare(input.value)];
    const named = key ? known.filter((name) => name[1].includes(key)) : [];
    const described = words.length ? [...texts.keys()].filter((i) => words.every((word) => texts[i].includes(word))) : [];
    const found = new Map();
    for (const [number, , label] of [
      ...described.filter((i) => index[i][0] === typed).map((i) => [i]),
      ...named.filter((name) => name[1] === key),
      ...described.map((i) => [i]),
      ...named,
    ]) if (!found.has(number)) found.set(number, label);
    const choice = ([number, label]) => {
      const button = element("button", "", element("b", "", index[number][0]), " ", index[number][1] ?? "", " ", element("small", "", label ?? ""));
      button.addEventListener("click", () => open(number));
      return button;
    };
    matches.replaceChildren(...[...found].slice(0, MAX_BUTTONS).map(choice));
    if (found.size > MAX_BUTTONS) matches.append(element("span", "quiet", `and ${figureText(found.size - MAX_BUTTONS)} more`));
    if (found.size || !words.length) return open(found.keys().next().value ?? 0);
    wanted = null;
    card.replaceChildren(element("p", "needs", "No item has that in its numbers, description, serials or orders."));
  }

  input.addEventListener("input", find);
  input.addEventListener("keydown", (event) => event.key === "Enter" && find());
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.item");
    if (!link) return;
    input.value = link.textContent;
    find();
  });
  open(0);
}

document.querySelectorAll(".search").forEach(startSearch);

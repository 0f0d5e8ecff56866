// The search, and one item's card. The details' layout is that of sql/report/item_details.sql.
const MOST_BUTTONS = 8;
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
];
const SOURCES = {
  item_sites: "given in item_sites",
  sites: "given in sites",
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

function siteView([, position, plans, parameters, sources, history, histogram, network, metric], asOf) {
  const models = [];
  if (network) models.push({ name: "Network", style: "line plan", law: networkLaw(...network), ks: network[3] });
  if (metric) models.push({ name: "METRIC", style: "line rival", law: metricLaw(...metric), ks: metric[2] });
  const units = (names, values) => names.map((name, i) => [name, values[i] === null ? "not known" : figureText(values[i])]);
  const estimates = PARAMETERS.map(([name, text], i) => [name, text(parameters[i]), SOURCES[sources[i]] ?? sources[i]]);
  const lacking = "A balance, a histogram and a position need transactions or snapshots of this item at this site.";
  return [
    history && balanceChart(history, asOf),
    history && (histogram ? histogramChart(histogram, models) : element("p", "needs", "It has no days in the fit window.")),
    history ? facts("Position today, in units", units(POSITION, position)) : element("p", "needs", lacking),
    element("div", "", facts("Parameters, and where they came from", estimates), facts("Plans, in units", units(PLANS, plans))),
  ].filter(Boolean);
}

// Buttons for the neediest sites, and a list of all where there are more. It starts on the first.
function sitePicker(sites, show) {
  const buttons = sites.slice(0, MOST_BUTTONS).map((site) => element("button", "", site));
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
  list.hidden = sites.length <= MOST_BUTTONS;
  if (sites.length) choose(0);
  return element("div", "sites", ...buttons, list);
}

function itemCard([item, description], [unitCost, repairCost, sites, onHand, pairs], { asOf, currency }) {
  const money = (value) => currency + figureText(value, 2);
  const summary = [
    unitCost !== null && `${money(unitCost)} new`,
    repairCost !== null && `${money(repairCost)} to repair`,
    onHand > 0 && `${figureText(onHand)} on the shelf at all sites`,
  ];
  const view = element("div", "pair");
  const card = [
    element("h3", "", item, " ", element("span", "", description ?? "")),
    element("p", "quiet", summary.filter(Boolean).join(" · ")),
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

function startSearch(search) {
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  const [input, matches, card] = ["input", ".matches", ".item-card"].map((part) => search.querySelector(part));
  const index = read("item-index");
  const size = Number(search.dataset.chunk);
  let chunks, texts, wanted;

  async function open(number) {
    wanted = number;
    chunks ??= read("item-details");
    const bytes = Uint8Array.from(atob(chunks[Math.floor(number / size)]), (letter) => letter.charCodeAt(0));
    const details = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
    if (wanted === number) card.replaceChildren(...itemCard(index[number], details[number % size], search.dataset));
  }

  function find() {
    texts ??= index.map((entry) => entry.join(" ").toLowerCase());
    const words = wordsOf(input.value);
    const typed = input.value.trim();
    const closeness = (number) => (index[number][0] === typed) + (index[number][0].toLowerCase() === typed.toLowerCase());
    const found = words.length ? [...texts.keys()].filter((i) => words.every((word) => texts[i].includes(word))) : [];
    found.sort((a, b) => closeness(b) - closeness(a));
    const choice = (number) => {
      const button = element("button", "", element("b", "", index[number][0]), " ", index[number][1] ?? "");
      button.addEventListener("click", () => open(number));
      return button;
    };
    matches.replaceChildren(...found.slice(0, MOST_BUTTONS).map(choice));
    if (found.length > MOST_BUTTONS) matches.append(element("span", "quiet", `and ${figureText(found.length - MOST_BUTTONS)} more`));
    if (found.length || !words.length) return open(found[0] ?? 0);
    wanted = null;
    card.replaceChildren(element("p", "needs", "No item has that in its number or description."));
  }

  input.addEventListener("input", find);
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.item");
    if (!link) return;
    input.value = link.textContent;
    find();
  });
  open(0);
}

document.querySelectorAll(".search").forEach(startSearch);

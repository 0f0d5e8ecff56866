// The items' charts, in the markup of the `chart` macro, and what every chart shows under the pointer.
const MAX_BARS = 30;

function axis(low, high, ticks) {
  return { ticks, place: (value) => (100 * (value - low)) / (high - low) };
}

function wholeStep(range) {
  const power = 10 ** Math.floor(Math.log10(Math.max(range / 6, 1)));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= range / 6);
}

function multiples(step, low, high, label) {
  const ticks = [];
  for (let tick = Math.ceil(low / step) * step + 0; tick <= high; tick += step) ticks.push([tick, label(tick)]);
  return ticks;
}

function wholeAxis(low, high, unit = "") {
  const step = wholeStep(high - low);
  const [first, last] = [step * Math.floor(low / step), step * Math.ceil(Math.max(high, low + 1) / step)];
  const label = (tick) => tick.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
  return axis(first, last, multiples(step, first, last, (tick) => label(tick).replace("-", "−") + unit));
}

function placed(node, side, percent) {
  node.style[side] = `${percent}%`;
  return node;
}

// Each mark is [style, corners, name in the legend]; each tip is [x, text].
function drawChart(title, x, y, marks, tips, xTitle = "") {
  const plot = document.getElementById("empty-plot").content.firstElementChild.cloneNode(true);
  const svg = plot.querySelector("svg");
  const legend = element("div", "legend");
  svg.setAttribute("aria-label", title);
  for (const [style, corners, name] of marks) {
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("class", style);
    path.setAttribute("d", "M" + corners.map(([a, b]) => `${x.place(a)} ${100 - y.place(b)}`).join("L"));
    if (name) legend.append(element("span", "", element("i", style), name));
  }
  plot.prepend(...y.ticks.map(([at, text]) => placed(element("div", "y", element("span", "", text)), "bottom", y.place(at))));
  plot.append(...x.ticks.map(([at, text]) => placed(element("span", "x", text), "left", x.place(at))));
  followPointer(plot, tips.map(([at, text]) => [x.place(at), text]));
  return element("figure", "chart", element("figcaption", "", title), legend, plot, element("div", "x-title", xTitle));
}

function followPointer(plot, tips) {
  const text = element("span", "");
  const tip = element("div", "tip", text);
  plot.addEventListener("pointermove", (event) => {
    const box = plot.getBoundingClientRect();
    const at = (100 * (event.clientX - box.left)) / box.width;
    const [left, words] = tips.reduce((a, b) => (Math.abs(b[0] - at) < Math.abs(a[0] - at) ? b : a));
    text.textContent = words;
    text.style.transform = `translateX(-${left}%)`;
    plot.append(placed(tip, "left", left));
  });
  plot.addEventListener("pointerleave", () => tip.remove());
}

// The history runs back from the as-of day, which is day 0: each stretch's days, and its step in net stock.
function balanceChart([lengths, steps], asOf, remark) {
  const dateOf = (day) => new Date(Date.parse(asOf) + day * 864e5);
  const dayText = (day, parts) => dateOf(day).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts }).replace("Sept", "Sep");
  const [corners, tips] = [[], []];
  let [end, net] = [1, 0];
  lengths.forEach((days, i) => {
    net += steps[i];
    corners.push([end, net], [end - days, net]);
    for (const day of [end - 1, end - days]) tips.push([day + 0.5, `${dayText(day, { dateStyle: "medium" })}: ${figureText(net)}`]);
    end -= days;
  });
  const parts = end > -200 ? { day: "numeric", month: "short" } : { month: "short", year: "numeric" };
  const ticks = [...new Set([0.1, 0.37, 0.63, 0.9].map((share) => Math.round(end * share)))];
  const levels = corners.map((corner) => corner[1]);
  const area = (side) => [[1, 0], ...corners.map(([day, level]) => [day, side(level, 0)]), [end, 0]];
  return drawChart(
    `On the shelf less backorders, in units${remark}`,
    axis(end, 1, ticks.map((day) => [day + 0.5, dayText(day, parts)])),
    wholeAxis(Math.min(0, ...levels), Math.max(1, ...levels)),
    [["band plan", area(Math.max), "On the shelf"], ["band short", area(Math.min), "Short (below 0)"], ["line seen thin", corners]],
    tips,
  );
}

// The share of days at each level, or in each bin of levels, under the models' own shares.
function histogramChart([levels, days], models) {
  const width = Math.ceil((levels.at(-1) - levels[0] + 1) / MAX_BARS);
  const starts = Array.from({ length: Math.floor((levels.at(-1) - levels[0]) / width) + 5 }, (_, i) => levels[0] + (i - 2) * width);
  const total = days.reduce((a, b) => a + b);
  const observed = (level) => days.reduce((sum, count, i) => sum + (levels[i] >= level ? count : 0), 0) / total;
  const shares = (law) => starts.map((start) => 100 * Math.max(law(start) - law(start + width), 0));
  const [bars, ...curves] = [observed, ...models.map((model) => model.law)].map(shares);
  const middle = (i) => starts[i] + (width - 1) / 2;
  const outline = bars.flatMap((share, i) =>
    [[-0.44, 0], [-0.44, share], [0.44, share], [0.44, 0]].map(([side, height]) => [middle(i) + side * width, height]));
  const [low, high] = [starts[0] - 0.5, starts.at(-1) + width - 0.5];
  const tipText = (start, i) =>
    `${figureText(start)}${width > 1 ? ` to ${figureText(start + width - 1)}` : ""}: ${figureText(bars[i], 1)}% of days` +
    models.map((model, m) => `, ${model.name} ${figureText(curves[m][i], 1)}%`).join("");
  const nameOf = (model) => model.name + (model.ks === null ? "" : `, off by ${model.ks.toFixed(2)}`);
  return drawChart(
    `Share of the last ${figureText(total)} days at each level`,
    axis(low, high, multiples(wholeStep(high - low), low, high, figureText)),
    wholeAxis(0, Math.min(Math.max(...bars, ...curves.flat()), 100), "%"),
    [["band bars", outline, "Observed"], ...models.map((model, m) => [model.style, curves[m].map((share, i) => [middle(i), share]), nameOf(model)])],
    starts.map((start, i) => [middle(i), tipText(start, i)]),
    "Net stock, in units",
  );
}

for (const plot of document.querySelectorAll(".plot[data-tips]")) followPointer(plot, JSON.parse(plot.dataset.tips));

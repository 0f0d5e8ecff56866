// Sorting, filtering and paging of the tables, whose rows are all in the page already.
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children); // strings become text, never markup
  return node;
}

function figureText(value, decimals = 3) {
  return value.toLocaleString("en", { maximumFractionDigits: decimals }).replace("-", "−");
}

function wordsOf(text) {
  return text.toLowerCase().split(/\s+/).filter(Boolean);
}

function sortValue(cell) {
  if (cell.dataset.v !== undefined) return Number(cell.dataset.v);
  return cell.textContent === "" ? null : cell.textContent;
}

function compare(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null); // empty cells go last, either way
  return direction * (typeof a === "number" ? a - b : collator.compare(a, b));
}

// The rows that have the text as a whole cell, or else as a phrase, or else word by word. So "Base 3" finds neither
// Base 31 nor a 3 among Base 1's figures.
function matching(rows, typed) {
  const words = wordsOf(typed);
  const phrase = words.join(" ");
  if (!phrase) return rows;
  const textsOf = (row) => (row.texts ??= [...row.querySelectorAll("td:not(.n), .item")].map((cell) => wordsOf(cell.textContent).join(" ")));
  const tests = [
    (texts) => texts.includes(phrase),
    (texts) => texts.some((text) => text.includes(phrase)),
    (texts) => words.every((word) => texts.some((text) => (/^\d+$/.test(word) ? text.split(" ") : text).includes(word))),
  ];
  return tests.reduce((found, test) => (found.length ? found : rows.filter((row) => test(textsOf(row)))), []);
}

// The sums of some rows, laid out as the row of all rows' sums.
function subtotal(total, rows, isPartial) {
  const row = total.cloneNode(true);
  row.className = "subtotal";
  row.querySelector(".what").textContent = `${figureText(rows.length)} matching${isPartial ? " on this page" : ""}`;
  for (const cell of row.querySelectorAll(".n")) {
    const sum = rows.reduce((sum, each) => sum + Number(each.cells[cell.cellIndex].dataset.v ?? 0), 0);
    cell.textContent = cell.textContent.replace(/[\d,]+(\.\d+)?$/, figureText(sum, sum < 100 ? 2 : 0));
  }
  return row;
}

function enliven(listing) {
  const body = listing.querySelector("tbody");
  const total = listing.querySelector("tfoot tr");
  const filter = listing.querySelector("input");
  const lists = [...listing.querySelectorAll("select")];
  const more = listing.querySelector(".show-more");
  const status = listing.querySelector(".status");
  const firstPage = Math.min(Number(listing.dataset.shown), matchMedia("(max-width: 760px)").matches ? 10 : Infinity);
  const original = [...body.rows];
  let rows = original;
  let limit = firstPage;

  function show() {
    const chosen = lists.filter((list) => list.value);
    const isChosen = (row) => chosen.every((list) => row.cells[list.dataset.column].textContent === list.value);
    const found = matching(rows, filter.value).filter(isChosen);
    const shown = new Set(found.slice(0, limit));
    const isFiltered = chosen.length || filter.value.trim();
    for (const row of rows) row.classList.toggle("off", !shown.has(row));
    const count = `Showing ${figureText(shown.size)} of ${figureText(found.length)} ${isFiltered ? "matching rows" : "rows"}`;
    const choices = [...chosen.map((list) => list.value), filter.value.trim()].filter(Boolean).join(", ");
    status.textContent = !found.length ? "No row matches." : isFiltered ? `${count}: ${choices}.` : found.length > limit ? `${count}.` : "";
    more.hidden = found.length <= limit;
    listing.querySelector(".subtotal")?.remove();
    if (isFiltered) total?.before(subtotal(total, found, rows.length < listing.dataset.total));
  }

  function sort(header) {
    const state = header.getAttribute("aria-sort");
    const isAscending = state ? state === "descending" : !header.classList.contains("n");
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", isAscending ? "ascending" : "descending");
    rows = original
      .map((row) => [sortValue(row.cells[header.cellIndex]), row])
      .sort((a, b) => compare(a[0], b[0], isAscending ? 1 : -1))
      .map((entry) => entry[1]);
    body.append(...rows);
    show();
  }

  for (const header of listing.querySelectorAll("thead th")) {
    header.addEventListener("click", () => sort(header));
    header.addEventListener("keydown", (event) => event.key === "Enter" && sort(header));
  }
  listing.addEventListener("input", () => {
    limit = firstPage;
    show();
  });
  more.addEventListener("click", () => {
    limit = Math.max(4 * limit, 100);
    show();
  });
  show();
}

document.querySelectorAll(".listing").forEach(enliven);

// A link may set its table's filters, as in data-filter="action=move".
for (const link of document.querySelectorAll("a[data-filter]")) {
  link.addEventListener("click", () => {
    const [listing, wanted] = [document.querySelector(link.hash), new URLSearchParams(link.dataset.filter)];
    for (const field of listing.querySelectorAll("select, input")) field.value = wanted.get(field.name) ?? "";
    listing.dispatchEvent(new Event("input"));
  });
}

// Sorting, filtering and paging of the tables, whose rows are all in the page already.
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children); // strings become text, never markup
  return node;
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

function enliven(listing) {
  const body = listing.querySelector("tbody");
  const filter = listing.querySelector("input");
  const more = listing.querySelector(".show-more");
  const status = listing.querySelector(".status");
  const firstPage = matchMedia("(max-width: 760px)").matches ? 5 : Number(listing.dataset.shown);
  const original = [...body.rows];
  const texts = new Map();
  let rows = original;
  let limit = firstPage;

  function textOf(row) {
    if (!texts.has(row)) texts.set(row, [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
    return texts.get(row);
  }

  function show() {
    const words = wordsOf(filter.value);
    let matches = 0;
    for (const row of rows) {
      const isMatch = words.every((word) => textOf(row).includes(word));
      row.classList.toggle("off", !isMatch || ++matches > limit);
    }
    const kind = words.length ? "matching rows" : "rows";
    const shown = `Showing ${Math.min(limit, matches).toLocaleString("en")} of ${matches.toLocaleString("en")}`;
    status.textContent = !matches ? "No row matches." : matches > limit || words.length ? `${shown} ${kind}.` : "";
    more.hidden = matches <= limit;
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

  for (const header of listing.querySelectorAll("thead th")) header.addEventListener("click", () => sort(header));
  filter.addEventListener("input", () => {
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

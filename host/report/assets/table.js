// Tables that sort by any column. Long ones get a search box and show a part at a time.

const FIRST_ROWS = 20;
const MORE_ROWS = 200;
const LONGEST_UNBROKEN = 28;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** Empty cells come last in either direction. */
function compareCells(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null);
  const areNumbers = typeof a === "number" && typeof b === "number";
  return direction * (areNumbers ? a - b : byName(String(a), String(b)));
}

/** Text that may break after the colons of a spec and the like, and within a very long word. */
function breakable(text) {
  return text.split(/(?<=[:_/])/).flatMap((part) => part.match(/\S{1,24}\s*|\s+/gu) ?? [])
    .flatMap((part) => [part, element("wbr")]);
}

/** Shrinks a table on paper as far as it must to keep its words whole. */
function fitToPaper(table, width) {
  table.style.width = "min-content";
  const needed = table.offsetWidth;
  table.style.width = "";
  table.style.setProperty("--printed-zoom", Math.min(0.75, width / needed));
}

function drawTable(parent, block) {
  const columns = (block.columns ?? []).filter(({ cells }) => cells?.some((cell) => cell !== null));
  if (!columns.length) return parent.append(element("p", { className: "note" }, "There are no rows."));
  const order = [...columns[0].cells.keys()];
  const alignments = columns.map(({ cells }) =>
    (cells.some((cell) => typeof cell === "number") ? "numeric" : ""));
  const textOf = ({ cells, measure }, row) =>
    (typeof cells[row] === "number" ? MEASURES[measure].full(cells[row]) : cells[row] ?? "");
  const cellOf = (column, index, row) => {
    const text = textOf(column, row);
    return text.length > LONGEST_UNBROKEN
      ? element("td", { className: "long" }, ...breakable(text))
      : element("td", { className: alignments[index] }, text);
  };
  const searched = alignments.includes("") ? columns.filter((_, index) => !alignments[index]) : columns;

  let matches = () => true;
  let isExact = () => false;
  let limit = FIRST_ROWS;
  const body = element("tbody");
  const status = element("span", { className: "note" });
  const more = element("button", { onclick() { limit += MORE_ROWS; fill(); } }, "Show more");
  function fill() {
    const found = order.filter((row) => searched.some((column) => matches(textOf(column, row))));
    found.sort((a, b) => isExact(textOf(searched[0], b)) - isExact(textOf(searched[0], a)));
    body.replaceChildren(...found.slice(0, limit).map((row) => element("tr", {}, ...columns.map(
      (column, index) => cellOf(column, index, row)))));
    status.textContent = `${exactCount(body.rows.length)} of ${exactCount(found.length)} rows`;
    more.hidden = found.length <= limit;
  }

  const headers = columns.map((column, index) => {
    const header = element("th", { scope: "col", className: alignments[index] });
    const onclick = () => {
      const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headers) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      order.sort((a, b) => compareCells(column.cells[a], column.cells[b], direction));
      fill();
    };
    header.append(element("button", { onclick }, ...breakable(titleWithUnit(column))));
    return header;
  });

  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headers)), body);
  const scroller = element("div", { className: "scroller" }, table);
  fill();
  if (order.length <= FIRST_ROWS) return parent.append(scroller);
  const search = searchBox("Search", (...tests) => { [matches, isExact] = tests; fill(); });
  parent.append(element("div", { className: "controls" }, search), scroller,
                element("div", { className: "controls" }, status, more));
}

// Draws each <figure> from the JSON inside it.

const PRINTED_WIDTH = 680;
const DRAW = { lines: drawLines, bars: drawBars, heat: drawHeatMap, table: drawTable };

/** Whether a block needs a row of its own. */
function isWide(block) {
  if (block.kind === "tabs") return block.tabs?.some(({ chart }) => isWide(chart));
  if (block.kind === "lines") return block.series?.length > Math.min(block.mostDrawn, MANY_LINES);
  return block.kind === "table" || (block.kind === "heat" && (block.series || block.cells?.[0].length > 10));
}

function draw(parent, block) {
  DRAW[block.kind](parent, block);
  if (parent.querySelector("canvas")) parent.append(saveButton(parent, block.title));
}

function drawTabs(figure, { tabs, selected }) {
  if (!tabs) return addEmptyNote(figure);
  const [top, panel] = [element("div"), element("div")];
  const buttons = tabs.map(({ label, chart }, index) => element(
    "button", { onclick: () => select(index), className: chart.title.includes(label) ? "in-title" : "" }, label));
  function select(chosen) {
    const { chart } = tabs[chosen];
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    panel.querySelectorAll("canvas").forEach((canvas) => Chart.getChart(canvas).destroy());
    top.replaceChildren(heading(chart));
    panel.replaceChildren();
    draw(panel, chart);
  }
  figure.append(top, element("div", { className: "tabs" }, ...buttons), panel);
  select(Math.min(selected, tabs.length - 1));
}

const blocks = [...document.querySelectorAll("figure")].map((figure) => {
  const block = JSON.parse(figure.firstChild.textContent);
  figure.classList.toggle("wide", Boolean(isWide(block)));
  return [figure, block];
});
for (const [figure, block] of blocks) {
  if (block.kind === "tabs") {
    drawTabs(figure, block);
  } else {
    figure.append(heading(block));
    draw(figure, block);
  }
}

// A browser prints without waiting for charts to notice the paper's width.
addEventListener("beforeprint", () => {
  for (const chart of Object.values(Chart.instances)) {
    const height = chart.options.indexAxis === "y" ? chart.height - legendGrowth(chart) : 290;
    chart.resize(PRINTED_WIDTH, height);
    if (legendGrowth(chart) > 0) chart.resize(PRINTED_WIDTH, height + legendGrowth(chart));
  }
  for (const table of document.querySelectorAll("table")) fitToPaper(table, PRINTED_WIDTH);
});
addEventListener("afterprint", () => Object.values(Chart.instances).forEach((chart) => chart.resize()));

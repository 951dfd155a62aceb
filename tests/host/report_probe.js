// Appended to a report by test_report_in_browser.py: uses the page as a reader would, and writes
// what it saw into the document.

/** The pixels between the axes that show data: grid lines and markers are grey, and data is not. */
function inkedPixels({ canvas, chartArea, currentDevicePixelRatio: scale, config }) {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { left, top, width, height } = chartArea;
  const { data } = copy.getImageData(left * scale, top * scale, width * scale, height * scale);
  const isHeatMap = config.type === "scatter";  // it has no grid, and its cells may be grey
  let inked = 0;
  for (let at = 0; at < data.length; at += 4) {
    const spread = Math.abs(data[at] - data[at + 1]) + Math.abs(data[at + 1] - data[at + 2]);
    inked += data[at + 3] > 200 && (isHeatMap || spread > 60);
  }
  return inked;
}

function hoverText(chart) {
  const { left, right, top, bottom } = chart.chartArea;
  const event = { native: {}, type: "mousemove", x: (left + right) / 2, y: (top + bottom) / 2 };
  const { mode } = chart.options.interaction;
  chart.tooltip.setActiveElements(
    chart.getElementsAtEventForMode(event, mode, chart.options.interaction), event);
  return [...chart.tooltip.title ?? [], ...(chart.tooltip.body ?? []).flatMap(({ lines }) => lines)];
}

function describeFigure(figure) {
  const canvas = figure.querySelector("canvas");
  const chart = canvas && Chart.getChart(canvas);
  return {
    title: figure.querySelector("h3").textContent,
    inked: chart && inkedPixels(chart),
    hover: chart && hoverText(chart),
    series: chart && chart.data.datasets.map(({ label }) => label),
    legendFits: chart && chart.legend.legendHitBoxes.every(
      ({ left, top, width, height }) => left + width <= chart.width && top + height <= chart.height),
    fills: chart && chart.legend.legendItems.map(({ fillStyle }) => fillStyle),
    rows: [...figure.querySelectorAll("tbody tr")].map((row) => [...row.cells].map((cell) => cell.textContent)),
  };
}

function act(selector, action) {
  return [...document.querySelectorAll(selector)].map((control) => {
    const figure = control.closest("figure");
    action(control);
    return describeFigure(figure);
  });
}

/** Clicks each chart's button, and measures the images in place of downloading them. */
function savedImages() {
  const saved = [];
  let image;
  const { toDataURL } = HTMLCanvasElement.prototype;
  HTMLCanvasElement.prototype.toDataURL = function () { image = this; return toDataURL.call(this); };
  HTMLAnchorElement.prototype.click = function () {
    const chartArea = { left: 0, top: 0, width: image.width, height: image.height };
    saved.push({
      name: this.download,
      start: this.href.slice(0, 33),
      width: image.width,
      inked: inkedPixels({ canvas: image, chartArea, currentDevicePixelRatio: 1, config: {} }),
    });
  };
  if (location.search === "?save") document.querySelectorAll(".save").forEach((button) => button.click());
  return saved;
}

const seen = {
  saved: savedImages(),
  figures: act("figure", () => {}),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  tabs: act(".tabs button:last-child", (button) => button.click()),
  sorted: act("th:first-child button", (button) => { button.click(); button.click(); }),
  searched: act("input", (input) => {
    input.value = decodeURIComponent(location.hash.slice(1));
    input.dispatchEvent(new Event("input"));
  }),
  injected: document.querySelectorAll("b").length,
};
dispatchEvent(new Event("beforeprint"));
dispatchEvent(new Event("afterprint"));
document.documentElement.replaceChildren(element("body", {}, encodeURIComponent(JSON.stringify(seen))));

// Saves a chart as a PNG file: as it is shown, under its title, on white.

const IMAGE_SCALE = 3;
const IMAGE_MARGIN = 16;
const TITLE_HEIGHT = 28;
const RAMP_HEIGHT = 40;

/** A heat map's scale of colours is not on its canvas. */
function paintHeatLegend(ctx, legend, middle, top) {
  const [left, width] = [middle - 60, 200];
  const gradient = ctx.createLinearGradient(left, 0, left + width, 0);
  const { shades } = legend.querySelector(".ramp");
  shades.forEach((shade, index) => gradient.addColorStop(index / (shades.length - 1), shade));
  ctx.fillStyle = gradient;
  ctx.fillRect(left, top, width, 12);
  ctx.fillStyle = INK;
  ctx.font = `12px ${Chart.defaults.font.family}`;
  ctx.textAlign = "right";
  ctx.fillText(legend.firstChild.textContent, left - 10, top);
  ["left", "center", "right"].forEach((side, index) => {
    ctx.textAlign = side;
    ctx.fillText(legend.querySelector(".stops").children[index].textContent, left + index * width / 2, top + 16);
  });
}

function imageOf(parent, title) {
  const chart = Chart.getChart(parent.querySelector("canvas"));
  const legend = parent.querySelector(".heat-legend");
  const { width, height } = chart;
  const image = element("canvas", {
    width: IMAGE_SCALE * (width + 2 * IMAGE_MARGIN),
    height: IMAGE_SCALE * (TITLE_HEIGHT + height + (legend ? RAMP_HEIGHT : 0) + 2 * IMAGE_MARGIN),
  });
  const ctx = image.getContext("2d");
  ctx.fillStyle = "#fff";
  ctx.fillRect(0, 0, image.width, image.height);
  ctx.scale(IMAGE_SCALE, IMAGE_SCALE);
  ctx.translate(IMAGE_MARGIN, IMAGE_MARGIN);
  ctx.fillStyle = INK;
  ctx.font = `600 15px ${Chart.defaults.font.family}`;
  ctx.textBaseline = "top";
  ctx.fillText(title, 0, 0, width);

  const redraw = (scale) => {
    chart.options.devicePixelRatio = scale;
    chart.resize(width, height);
  };
  const shownScale = chart.currentDevicePixelRatio;
  chart.setActiveElements([]);
  chart.tooltip.setActiveElements([], {});
  redraw(IMAGE_SCALE);
  ctx.drawImage(chart.canvas, 0, TITLE_HEIGHT, width, height);
  redraw(shownScale);
  if (legend) paintHeatLegend(ctx, legend, width / 2, TITLE_HEIGHT + height + 10);
  return image;
}

function saveButton(parent, title) {
  const name = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "chart";
  const onclick = () => element("a", { download: `${name}.png`, href: imageOf(parent, title).toDataURL() }).click();
  return element("button", { className: "save", onclick }, "Save as PNG");
}

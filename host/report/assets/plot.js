// What all charts share: colours, axes, error marks and the canvas.

// From Okabe and Ito's and Paul Tol's schemes, which stay apart under colour blindness.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#332288", "#56b4e9",
                 "#882255", "#999933", "#555555"];
const SHAPES = ["circle", "rect", "triangle", "rectRot"];
const INK = "#1c2733";
const FAINT_INK = "#566473";
const GRID = "#e7ebf0";

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.devicePixelRatio = Math.max(2, window.devicePixelRatio);  // sharp in print
Chart.defaults.color = FAINT_INK;
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Object.assign(Chart.defaults.plugins.tooltip, { backgroundColor: INK, padding: 10, boxPadding: 4 });
Object.assign(Chart.defaults.plugins.legend, { position: "bottom" });
Object.assign(Chart.defaults.plugins.legend.labels, { usePointStyle: true, boxHeight: 7, color: INK });

const slotOfName = new Map();

/** A colour and a shape per series. A name keeps those it had before, unless they are taken. */
function looksOf(series) {
  const taken = new Set();
  const claim = (slot) => (slot === undefined || taken.has(slot) ? undefined : (taken.add(slot), slot));
  return series.map(({ name }) => claim(slotOfName.get(name))).map((slot, index) => {
    for (let free = 0; slot === undefined; free++) slot = claim(free);
    if (!slotOfName.has(series[index].name)) slotOfName.set(series[index].name, slot);
    const lap = Math.floor(slot / PALETTE.length);
    return { colour: PALETTE[slot % PALETTE.length], shape: SHAPES[(slot + lap) % SHAPES.length], lap };
  });
}

function axisTitle(text) {
  return { display: Boolean(text), text, color: INK };
}

function scaleFor(axis, more = {}) {
  return {
    type: axis.log ? "logarithmic" : "linear",
    min: axis.min,
    max: axis.max,
    title: axisTitle(titleWithUnit(axis)),
    grid: { color: GRID, borderColor: GRID },
    ticks: { callback: (value) => MEASURES[axis.measure].tick(value), maxRotation: 0 },
    afterBuildTicks(scale) {
      if (!(scale.max > scale.min)) return;
      const most = Math.max(3, scale.isHorizontal() ? scale.maxWidth / 70 : scale.maxHeight / 36);
      const place = axis.log ? logTicks : linearTicks;
      scale.ticks = place(axis.measure, scale.min, scale.max, most).map((value) => ({ value }));
    },
    ...more,
  };
}

/** Draws a whisker through every point or bar whose dataset has `errors`. */
const errorMarks = {
  id: "errorMarks",
  afterDatasetDraw(chart, { index, meta }) {
    const { errors, errorColour } = chart.data.datasets[index];
    if (!errors) return;
    const { ctx, chartArea } = chart;
    const scale = meta.vScale;
    const at = (along, across) => (scale.isHorizontal() ? [along, across] : [across, along]);
    ctx.save();
    Chart.helpers.clipArea(ctx, chartArea);
    ctx.strokeStyle = errorColour;
    ctx.lineWidth = 1.25;
    ctx.beginPath();
    meta.data.forEach((mark, item) => {
      if (!errors[item] || mark.skip) return;
      const value = scale.getValueForPixel(mark[scale.axis]);
      const across = mark[meta.iScale.axis];
      const ends = [-1, 1].map((side) => scale.getPixelForValue(value + side * errors[item]));
      ctx.moveTo(...at(ends[0], across));
      ctx.lineTo(...at(ends[1], across));
      for (const end of ends) {
        ctx.moveTo(...at(end, across - 3));
        ctx.lineTo(...at(end, across + 3));
      }
    });
    ctx.stroke();
    Chart.helpers.unclipArea(ctx);
    ctx.restore();
  },
};

/** Cuts text down to a width. Names that are alike most often differ at an end. */
function withoutMiddle(text, ctx, font, width) {
  ctx.font = Chart.helpers.toFont(font).string;
  const letters = [...text];
  for (let kept = Math.min(letters.length >> 1, 60); kept > 0 && ctx.measureText(text).width > width; kept--) {
    text = [...letters.slice(0, kept), "…", ...letters.slice(-kept)].join("");
  }
  return text;
}

/** The height that a legend needs beyond its first two rows, so that it is not cut off. */
function legendGrowth({ legend }) {
  return 24 * Math.max(0, (legend.lineWidths?.length ?? 0) - 2);
}

function addPlot(parent, block, configuration, height) {
  const canvas = element("canvas", { role: "img", ariaLabel: block.title });
  const frame = element("div", { className: "plot" }, canvas);
  const setHeight = (growth) => { frame.style.height = `${(height || 360) + growth}px`; };
  setHeight(0);
  parent.append(frame);
  configuration.plugins.push({ id: "growth", afterLayout: (chart) => setHeight(legendGrowth(chart)) });
  const chart = new Chart(canvas, configuration);
  if (legendGrowth(chart) > 0) chart.resize();
  return chart;
}

function addEmptyNote(parent) {
  parent.append(element("p", { className: "note" }, "There is nothing to draw."));
}

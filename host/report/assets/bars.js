// Bar charts: grouped or stacked, upright or lying.

const NEUTRALS = ["#aab4bf", "#dde3ea"];
const NAME_FONT = { size: 11, lineHeight: 1 };

/** Fits a name into half of a chart's width: on two lines if need be, and without their middles. */
function fitted(name, { ctx, width }) {
  const shortened = (line) => withoutMiddle(line, ctx, NAME_FONT, width / 2 - 14);
  const fits = (line) => shortened(line) === line;
  const parts = name.split(/(?<=[: ])/);
  if (fits(name) || parts.length === 1) return [shortened(name)];
  const lines = (count) => [parts.slice(0, count).join(""), parts.slice(count).join("")];
  let count = parts.length - 1;
  while (count > 1 && !fits(lines(count)[0])) count--;
  return lines(count).map(shortened);
}

/** Writes each value at the end of its lying bar. */
function barValues(measure) {
  return {
    id: "barValues",
    afterDatasetDraw({ ctx, data }, { index, meta }) {
      const { data: values, errors } = data.datasets[index];
      ctx.save();
      ctx.font = `11px ${Chart.defaults.font.family}`;
      ctx.fillStyle = INK;
      ctx.textBaseline = "middle";
      meta.data.forEach((bar, item) => {
        if (values[item] === null) return;
        const end = meta.vScale.getPixelForValue(values[item] + (errors?.[item] ?? 0));
        const start = Math.min(Math.max(end, bar.base), meta.vScale.right);
        ctx.fillText(MEASURES[measure].full(values[item]), start + 6, bar.y);
      });
      ctx.restore();
    },
  };
}

function drawBars(parent, block) {
  const { categories, series, value, stacked, horizontal } = block;
  if (!categories || !series) return addEmptyNote(parent);
  const showsValues = horizontal && !stacked;
  const categoryScale = {
    stacked,
    title: axisTitle(block.categoryTitle),
    grid: { display: false },
    afterFit(scale) {
      if (!horizontal) return;
      const widths = scale.ticks.flatMap(({ label }) => label).map((line) => scale.ctx.measureText(line).width);
      scale.width = Math.max(...widths) + (block.categoryTitle ? 38 : 14);
    },
    ticks: {
      color: INK,
      font: NAME_FONT,
      autoSkip: !horizontal,
      callback(index) { return fitted(categories[index], this.chart); },
    },
  };
  const snug = showsValues && !value.log ? { bounds: "data", grace: "4%" } : {};
  const valueScale = scaleFor(value, { stacked, ...snug });
  const neutrals = series.filter(({ neutral }) => neutral);
  const colours = looksOf(series).map(({ colour }, index) => NEUTRALS[neutrals.indexOf(series[index])] ?? colour);
  const datasets = colours.map((colour, index) => ({
    label: series[index].name,
    data: series[index].y,
    errors: series[index].errors,
    errorColour: INK,
    backgroundColor: ({ dataIndex }) => (dataIndex < block.yardsticks ? NEUTRALS[0] : colour),
    borderColor: "#fff",
    borderWidth: stacked ? 0.5 : 0,
    maxBarThickness: 56,
  }));
  const rowHeight = 10 + 14 * (stacked ? 1 : series.length);
  addPlot(parent, block, {
    type: "bar",
    data: { labels: categories, datasets },
    plugins: showsValues ? [errorMarks, barValues(value.measure)] : [errorMarks],
    options: {
      indexAxis: horizontal ? "y" : "x",
      layout: { padding: { right: showsValues ? 58 : 8 } },
      interaction: { mode: "index", axis: horizontal ? "y" : "x", intersect: false },
      scales: horizontal ? { x: valueScale, y: categoryScale } : { x: categoryScale, y: valueScale },
      plugins: {
        legend: { display: series.length > 1, labels: { pointStyle: "rect" } },
        tooltip: {
          callbacks: {
            title: ([{ dataIndex }]) => categories[dataIndex],
            label: ({ dataset, dataIndex, raw }) =>
              `${dataset.label}: ${describeValue(value.measure, raw, dataset.errors?.[dataIndex])}`,
          },
        },
      },
    },
  }, horizontal && 100 + rowHeight * categories.length);
}

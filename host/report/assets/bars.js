// Bar charts: grouped or stacked, upright or lying.

const YARDSTICK = "#aab4bf";

/** Cuts a name down to half of a chart's width. */
function fitted(name, { ctx, width }) {
  ctx.font = Chart.helpers.toFont(Chart.defaults.font).string;
  const letters = [...name].slice(0, 80);
  const text = () => (letters.join("") === name ? name : `${letters.join("")}…`);
  while (letters.length > 1 && ctx.measureText(text()).width > width / 2 - 14) letters.pop();
  return text();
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
      const widths = scale.ticks.map(({ label }) => scale.ctx.measureText(label).width);
      scale.width = Math.max(...widths) + (block.categoryTitle ? 38 : 14);
    },
    ticks: {
      color: INK,
      autoSkip: !horizontal,
      callback(index) { return fitted(categories[index], this.chart); },
    },
  };
  const snug = showsValues && !value.log ? { bounds: "data", grace: "4%" } : {};
  const valueScale = scaleFor(value, { stacked, ...snug });
  const datasets = looksOf(series).map(({ colour }, index) => ({
    label: series[index].name,
    data: series[index].y,
    errors: series[index].errors,
    errorColour: INK,
    backgroundColor: ({ dataIndex }) => (dataIndex < block.yardsticks ? YARDSTICK : colour),
    borderColor: "#fff",
    borderWidth: stacked ? 0.5 : 0,
    maxBarThickness: 56,
  }));
  const rowHeight = 8 + 14 * (stacked ? 1 : series.length);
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

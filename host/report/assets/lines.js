// Line charts, with a search box where there are too many series to draw.

const MOST_DOTTED_POINTS = 16;
// With more, a chart is larger, and LRU stands out as the line to compare with.
const MANY_LINES = 8;

/** Restores the x values that a series shares with the one before. */
function unpackSeries(series = []) {
  let x = [];
  return series.map((one) => ({ y: [], ...one, x: (x = one.x ?? x) }));
}

function lineDatasets(series, xAxis, yAxis) {
  const isDrawable = (axis, value) => value !== null && (!axis.log || value > 0);
  return looksOf(series).map((looks, index) => {
    const { name, stroke, x, y, errors } = series[index];
    const isBaseline = name === "lru" && series.length > MANY_LINES;
    const { colour, shape, lap } = isBaseline ? { ...looks, colour: "#000000", lap: 0 } : looks;
    const kept = [...y.keys()].filter((item) => isDrawable(xAxis, x[item]));
    const isDotted = stroke === "dots" || y.length === 1 || (!stroke && y.length <= MOST_DOTTED_POINTS);
    return {
      label: name,
      data: kept.map((item) => ({ x: x[item], y: isDrawable(yAxis, y[item]) ? y[item] : null })),
      errors: errors && kept.map((item) => errors[item]),
      errorColour: colour,
      borderColor: colour,
      backgroundColor: stroke === "dashed" ? "#fff" : colour,
      borderWidth: isBaseline ? 3 : 2,
      borderJoinStyle: "round",
      borderDash: stroke === "dashed" ? [7, 4] : lap ? [2, 2] : [],
      stepped: stroke === "steps",
      showLine: stroke !== "dots",
      pointStyle: stroke === "dots" ? "rectRot" : shape,
      pointRadius: stroke === "dots" ? 5.5 : isDotted ? 2.5 : 0,
      pointHoverRadius: 6,
      clip: 6,
      order: stroke === "dots" ? 0 : 1,
    };
  });
}

/** Fades all lines but one; without one, restores them. */
function singleOut(chart, chosen) {
  chart.data.datasets.forEach((dataset, index) => {
    if (!dataset.errorColour) return;
    const colour = dataset.errorColour.slice(0, 7) + (chosen === undefined || index === chosen ? "" : "26");
    if (dataset.backgroundColor === dataset.borderColor) dataset.backgroundColor = colour;
    dataset.borderColor = dataset.errorColour = colour;
  });
  chart.update();
}

/** Shows each named series by a piece of its line, dashes included. */
function lineLegend(display) {
  const generateLabels = (chart) => chart.data.datasets.map((dataset, datasetIndex) => ({
    text: dataset.label && withoutMiddle(dataset.label, chart.ctx, {}, chart.width - 50),
    datasetIndex,
    hidden: !chart.isDatasetVisible(datasetIndex),
    fontColor: INK,
    fillStyle: dataset.borderColor,
    strokeStyle: dataset.borderColor,
    lineWidth: 3,
    lineDash: dataset.borderDash,
    pointStyle: dataset.showLine ? "line" : dataset.pointStyle,
  })).filter(({ text }) => text !== undefined);
  return {
    display,
    labels: { generateLabels, pointStyleWidth: 20 },
    onHover: (event, { datasetIndex }, { chart }) => singleOut(chart, datasetIndex),
    onLeave: (event, item, { chart }) => singleOut(chart),
  };
}

// Hovering picks the nearest point, and with it the other series' points at the same x.
Chart.Interaction.modes.sameX = (chart, event) => {
  const [nearest] = Chart.Interaction.modes.nearest(chart, event, { axis: "xy", intersect: false });
  if (!nearest) return [];
  return chart.getSortedVisibleDatasetMetas().flatMap(({ data, index: datasetIndex }) => {
    const index = data.findIndex((point) => !point.skip && point.x === nearest.element.x);
    return index < 0 ? [] : [{ element: data[index], datasetIndex, index }];
  });
};

function markerLines(markers = []) {
  return {
    id: "markers",
    beforeDatasetsDraw({ ctx, chartArea, scales }) {
      ctx.save();
      ctx.font = `11px ${Chart.defaults.font.family}`;
      ctx.fillStyle = ctx.strokeStyle = FAINT_INK;
      ctx.textAlign = "center";
      ctx.setLineDash([2, 3]);
      let freeFrom = 0;
      for (const { x, label } of markers) {
        const pixel = scales.x.getPixelForValue(x);
        if (pixel < chartArea.left - 1 || pixel > chartArea.right + 1) continue;
        ctx.beginPath();
        ctx.moveTo(pixel, chartArea.top);
        ctx.lineTo(pixel, chartArea.bottom);
        ctx.stroke();
        const half = ctx.measureText(label).width / 2;
        const centre = Math.min(Math.max(pixel, chartArea.left + half), chartArea.right - half);
        if (centre - half < freeFrom) continue;
        ctx.fillText(label, centre, chartArea.top - 10);
        freeFrom = centre + half + 6;
      }
      ctx.restore();
    },
  };
}

function addSeriesSearch(parent, series, mostDrawn, show) {
  const status = element("span", { className: "note" });
  const describe = (found) => {
    status.textContent = found > mostDrawn
      ? `The first ${mostDrawn} of ${exactCount(found)}`
      : `${found} of ${exactCount(series.length)}`;
  };
  const input = searchBox("Search names, with commas between", (matches, isExact) => {
    const found = series.filter(({ name }) => matches(name));
    found.sort((a, b) => isExact(b.name) - isExact(a.name));
    describe(found.length);
    show(found.slice(0, mostDrawn));
  });
  describe(series.length);
  parent.append(element("div", { className: "controls" }, input, status));
}

function drawLines(parent, block) {
  const { x, y, mostDrawn } = block;
  const series = unpackSeries(block.series);
  if (!series.some((one) => one.y.some((value) => value !== null))) return addEmptyNote(parent);
  if (series.length > mostDrawn) {
    addSeriesSearch(parent, series, mostDrawn, (found) => {
      chart.data.datasets = lineDatasets(found, x, y);
      chart.update();
    });
  }
  const isAllZero = !series.some((one) => one.y.some(Boolean));  // or the axis would go negative
  const chart = addPlot(parent, block, {
    type: "line",
    data: { datasets: lineDatasets(series.slice(0, mostDrawn), x, y) },
    plugins: [errorMarks, markerLines(block.markers)],
    options: {
      layout: { padding: { top: block.markers ? 24 : 6, right: 8 } },
      interaction: { mode: "sameX" },
      scales: { x: scaleFor(x, { bounds: "data" }), y: scaleFor(y, { beginAtZero: isAllZero }) },
      plugins: {
        legend: lineLegend(block.series.length > 1),
        tooltip: {
          position: "nearest",
          itemSort: (a, b) => b.parsed.y - a.parsed.y,
          callbacks: {
            title: ([{ parsed }]) => `${x.title}: ${describeValue(x.measure, parsed.x)}`,
            label: ({ dataset, dataIndex, parsed }) =>
              `${dataset.label}: ${describeValue(y.measure, parsed.y, dataset.errors?.[dataIndex])}`,
          },
        },
      },
    },
  }, series.length > MANY_LINES && 480);
}

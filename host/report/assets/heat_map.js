// Heat maps, with lines drawn over them. The cells are painted under an invisible dataset of their
// centres, which gives them tooltips.

const BLUES = [[247, 250, 252], [190, 219, 232], [104, 170, 201], [23, 92, 140]];
// Under lines, which need the colours for themselves.
const GREYS = [[255, 255, 255], [168, 176, 186]];

function heatColour(ramp, strength) {
  const place = strength * (ramp.length - 1);
  const below = Math.min(Math.floor(place), ramp.length - 2);
  const mix = (from, channel) => from + (ramp[below + 1][channel] - from) * (place - below);
  return `rgb(${ramp[below].map(mix).map(Math.round)})`;
}

/** The centres, edges, names and scale of a heat map's rows or columns. */
function layOutBands({ axis, labels, centres = [...labels.keys()] }) {
  const [to, from] = axis.log ? [Math.log, Math.exp] : [Number, Number];
  const places = centres.map(to);
  const inner = places.slice(1).map((place, index) => (place + places[index]) / 2);
  const outer = (place, edge, side) => (edge === undefined ? place + side / 2 : 2 * place - edge);
  const edges = [outer(places[0], inner[0], -1), ...inner, outer(places.at(-1), inner.at(-1), 1)].map(from);
  const scale = scaleFor(axis, {
    min: axis.min ?? edges[0],
    max: axis.max ?? edges.at(-1),
    grid: { display: false, drawBorder: false },
  });
  if (labels) {
    scale.afterBuildTicks = (built) => { built.ticks = centres.map((value) => ({ value })); };
    scale.ticks = { callback: (index) => labels[index], color: INK };
  }
  const name = (index) => labels?.[index] ?? describeValue(axis.measure, centres[index]);
  return { centres, edges, scale, describe: (index) => `${axis.title}: ${name(index)}` };
}

/** Maps values to 0…1. The square root spends most shades on values near the stressed end. */
function heatScale({ cells, value, stressesLow }) {
  const values = cells.flat().filter((cell) => cell !== null);
  const low = value.min ?? values.reduce((a, b) => Math.min(a, b));
  const high = value.max ?? values.reduce((a, b) => Math.max(a, b));
  const [strong, weak] = stressesLow ? [low, high] : [high, low];
  const distance = (cell) => Math.min(1, Math.max(0, (cell - strong) / (weak - strong) || 0));
  return {
    strength: (cell) => 1 - Math.sqrt(distance(cell)),
    stops: [strong, strong + (weak - strong) / 4, weak],
  };
}

function heatLegend(value, stops, ramp) {
  const shades = [1, 0.75, 0.5, 0.25, 0].map((strength) => heatColour(ramp, strength));
  const bar = element("div", { className: "ramp", shades });
  bar.style.background = `linear-gradient(to right, ${shades})`;
  const labels = stops.map((stop) => element("span", {}, MEASURES[value.measure].full(stop)));
  return element("div", { className: "heat-legend" }, element("span", {}, titleWithUnit(value)),
                 element("div", {}, bar, element("div", { className: "stops" }, ...labels)));
}

function heatCells(block, columns, rows, ramp, strengthOf) {
  const text = (cell) => MEASURES[block.value.measure].full(cell).replace("%", "");
  return {
    id: "heatCells",
    beforeDatasetsDraw({ ctx, chartArea, scales }) {
      const xs = columns.edges.map((edge) => Math.round(scales.x.getPixelForValue(edge)));
      const ys = rows.edges.map((edge) => Math.round(scales.y.getPixelForValue(edge)));
      const gap = block.columns.labels && block.rows.labels ? 1 : 0;
      Chart.helpers.clipArea(ctx, chartArea);
      ctx.font = `10px ${Chart.defaults.font.family}`;
      ctx.textAlign = "center";
      ctx.textBaseline = "middle";
      block.cells.forEach((cells, row) => cells.forEach((cell, column) => {
        if (cell === null) return;
        const [width, height] = [xs[column + 1] - xs[column], ys[row] - ys[row + 1]];
        ctx.fillStyle = heatColour(ramp, strengthOf(cell));
        ctx.fillRect(xs[column], ys[row + 1], width - gap, height - gap);
        if (block.series || height < 14 || ctx.measureText(text(cell)).width > width - 4) return;
        ctx.fillStyle = strengthOf(cell) > 0.78 ? "#fff" : INK;
        ctx.fillText(text(cell), xs[column] + width / 2, ys[row] - height / 2);
      }));
      Chart.helpers.unclipArea(ctx);
    },
  };
}

// Hovering picks the cell under the pointer, and where each line stands there.
Chart.Interaction.modes.cell = (chart, event) => {
  const pointer = Chart.helpers.getRelativePosition(event, chart);
  if (!chart.isPointInArea(pointer)) return [];
  return chart.getSortedVisibleDatasetMetas().flatMap(({ data, index: datasetIndex }) => {
    const { isCells } = chart.data.datasets[datasetIndex];
    const distance = ({ x, y }) => Math.abs(x - pointer.x) + (isCells ? Math.abs(y - pointer.y) : 0);
    const index = data.reduce((best, point, item) => (distance(point) < distance(data[best]) ? item : best), 0);
    return data.length ? [{ element: data[index], datasetIndex, index }] : [];
  });
};

function drawHeatMap(parent, block) {
  if (!block.cells?.flat().some((cell) => cell !== null)) return addEmptyNote(parent);
  const { value } = block;
  const [columns, rows] = [block.columns, block.rows].map(layOutBands);
  const { strength, stops } = heatScale(block);
  const ramp = block.series ? GREYS : BLUES;
  const centres = {
    isCells: true,
    data: rows.centres.flatMap((y, row) => columns.centres.map((x, column) => ({ x, y, row, column }))),
    showLine: false,
    pointRadius: 0,
    pointHoverRadius: 3,
    backgroundColor: INK,
  };
  const lines = lineDatasets(unpackSeries(block.series), block.columns.axis, block.rows.axis);
  const describe = ({ dataset, raw }) => (dataset.isCells
    ? `${value.title}: ` + describeValue(value.measure, block.cells[raw.row][raw.column],
                                         block.errors?.[raw.row]?.[raw.column])
    : `${dataset.label}: ${describeValue(block.rows.axis.measure, raw.y)}`);
  addPlot(parent, block, {
    type: "scatter",
    data: { datasets: [centres, ...lines] },
    plugins: [heatCells(block, columns, rows, ramp, strength)],
    options: {
      interaction: { mode: "cell" },
      scales: { x: columns.scale, y: rows.scale },
      plugins: {
        legend: lineLegend(lines.length > 0),
        tooltip: {
          position: "nearest",
          callbacks: {
            title(items) {
              const { row, column } = items.find(({ dataset }) => dataset.isCells).raw;
              return [columns.describe(column), rows.describe(row)];
            },
            label: describe,
          },
        },
      },
    },
  });
  parent.append(heatLegend(value, stops, ramp));
}

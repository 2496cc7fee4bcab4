// A loop's charts as one plotly figure: a panel for the readings, the setting and each monitor.

import { hasOffset, isNumeric, onTheWall } from "./times.js";

const [INK, BLUE, ORANGE, ALARM, GRID] = ["#1f2933", "#0072b2", "#c98500", "#b03f00", "#e9edf1"];
const [TALL, SHORT, FOOT] = [250, 120, 52]; // pixels
const DOTTED = 250; // readings, up to which each gets a dot

// Plotly reads tags and entities in any text.
const plain = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function figureOf(chart, width) {
  const { columns } = chart;
  const { x, type, title } = axisOf(chart);
  const panels = [
    readingsOf(columns, x),
    ...(chart.controlled ? [settingOf(columns)] : []),
    ...chart.monitors.map((name, place) => monitorOf(columns, x, name, place)),
  ];
  const narrow = width < 600; // then the first legend, the long one, goes under its title
  const head = 42;
  const brow = narrow ? 72 : head;
  const inner = panels.reduce((sum, panel) => sum + panel.height + head, -head);
  const ruled = { gridcolor: GRID, zeroline: false, automargin: true, exponentformat: "none" };
  const layout = {
    width,
    height: brow + inner + FOOT,
    margin: { l: 56, r: 16, t: brow, b: FOOT },
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    hovermode: "x unified",
    annotations: [],
    hoverlabel: { bgcolor: "#fff" },
    showlegend: true,
    xaxis: {
      ...ruled,
      type,
      title: { text: title },
      anchor: `y${panels.length > 1 ? panels.length : ""}`,
      nticks: Math.max(Math.floor(width / 110), 3),
      tickangle: 0,
    },
  };
  let top = inner;
  const data = panels.flatMap((panel, place) => {
    const id = place ? place + 1 : "";
    const domain = [(top - panel.height) / inner, top / inner];
    const above = { xref: "paper", yref: "paper", y: domain[1], yanchor: "bottom" };
    top -= panel.height + head;
    layout[`yaxis${id}`] = { ...ruled, domain, type: "linear" };
    layout[`legend${id}`] = {
      ...above,
      orientation: "h",
      bgcolor: "rgba(0,0,0,0)",
      itemclick: false,
      itemdoubleclick: false,
      x: 1,
      xanchor: "right",
      font: { size: narrow ? 10 : 13 },
    };
    const text = `<b>${plain(panel.title)}</b>`;
    const yshift = narrow && !place ? 48 : 4;
    layout.annotations.push({ ...above, text, x: 0, xanchor: "left", yshift, showarrow: false });
    const common = { type: "scatter", mode: "lines", x, yaxis: `y${id}`, legend: `legend${id}` };
    return panel.traces
      .filter((trace) => trace.y.some((value) => value !== null))
      .map((trace) => ({ ...common, ...trace }));
  });
  return { data, layout };
}

// Times that repeat or go back, and counts that are mixed with dates, leave only the readings' numbers.
function axisOf({ columns, dated, zoned }) {
  const { seconds, time, number } = columns;
  const rises = (values) => values.every((value, row) => !row || value > values[row - 1]);
  if (dated) {
    const asSent = (row) => !zoned && !isNumeric(time[row]) && !hasOffset(time[row]);
    const wall = seconds.map((each, row) => (asSent(row) ? each * 1000 : onTheWall(each * 1000)));
    const x = wall.map((each) => new Date(each).toJSON()?.slice(0, -1));
    if (rises(wall)) return { x, type: "date", title: "" };
  } else if (time.every((each) => each !== null && isNumeric(each)) && rises(seconds)) {
    return { x: seconds, type: "linear", title: "time" };
  }
  return { x: number, type: "linear", title: "reading number" };
}

function readingsOf(columns, x) {
  const alarms = columns.alarms.map((names) => plain(names.join(", ")));
  const traces = [
    { name: "target", y: columns.target, line: { color: INK, width: 1, shape: "hv" } },
    { name: "prediction", y: columns.prediction, line: { color: ORANGE, width: 2, dash: "dot" } },
    seriesOf("reading", columns.value),
    marksOf(x, columns.value, alarms),
  ];
  return { title: "Readings", height: TALL, traces };
}

function settingOf({ applied, setting }) {
  // Until the setting in force is known, the advice counts from 0.
  const advised = setting.map((value, row) => (applied[row] === null ? null : value));
  const traces = [
    { name: "advised", y: advised, line: { color: ORANGE, width: 2, dash: "dot", shape: "hv" } },
    // It was in force before its reading.
    { name: "applied", y: applied, line: { color: BLUE, width: 2, shape: "vh" } },
  ];
  return { title: "Setting", height: SHORT + 30, traces };
}

function monitorOf(columns, x, name, place) {
  const [statistic, lower, upper, signals] = ["statistic", "lower", "upper", "signal"].map(
    (key) => columns[key + place],
  );
  const limit = { name: "limit", line: { color: ALARM, width: 1.5, dash: "dash", shape: "hvh" } };
  const traces = [
    { ...limit, y: upper },
    { ...limit, y: lower, showlegend: upper.every((value) => value === null) },
    { ...seriesOf("statistic", statistic), showlegend: false },
    { ...marksOf(x, statistic, signals.map((signal) => signal && plain(name))), showlegend: false },
  ];
  return { title: `Monitor: ${name}`, height: SHORT, traces };
}

function seriesOf(name, y) {
  const mode = y.length <= DOTTED || y.includes(null) ? "lines+markers" : "lines";
  return { name, y, mode, line: { color: BLUE, width: 1.5 }, marker: { size: 4 } };
}

function marksOf(x, y, texts) {
  const marked = (values) => values.filter((_, row) => texts[row]);
  return {
    name: "alarm",
    mode: "markers",
    x: marked(x),
    y: marked(y),
    text: marked(texts),
    hovertemplate: "alarm from %{text}<extra></extra>",
    marker: { symbol: "triangle-up", size: 12, color: ALARM, line: { color: "#fff", width: 1 } },
  };
}

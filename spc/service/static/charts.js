// Keeps a loop's figure up to date, and leaves the user's zoom alone.

import { write } from "./dom.js";
import { figureOf } from "./figure.js";
import { get } from "./service.js";

const MOST = 10000; // readings that the service gives
const RENEWED = 60000; // milliseconds; the config may have changed without a new reading
// Without its bar plotly has no link to its site, and no button that sends it the data.
const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  showTips: false,
  typesetMath: false,
  doubleClick: "autosize",
  showAxisRangeEntryBoxes: false,
};
let loading = null;

// It is large, so the overview and the advice do not wait for it.
function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "static/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      loading = null;
      script.remove();
      reject(new Error("plotly.js did not load"));
    };
    document.head.append(script);
  });
  return loading;
}

export function chartsPanel(root, name, refresh) {
  const [plot, blank, span, drag, reset] = [".plot", ".blank", "select", ".drag", ".reset"].map((each) =>
    root.querySelector(each),
  );
  let chart = null; // the latest data, and what they were asked for
  let drawn = null;
  let zoomedAt = null; // the count of readings then
  let view = 0; // plotly keeps the zoom until this changes
  let dragging = !matchMedia("(pointer: coarse)").matches; // a finger must be able to scroll past the charts

  async function draw() {
    drag.setAttribute("aria-pressed", dragging);
    if (!chart?.columns.number) return write(blank, "The charts begin with the first reading.");
    if (!drawn) write(blank, "Loading the charts…");
    try {
      const Plotly = await plotly();
      if (!root.isConnected) return;
      const { data, layout } = figureOf(chart, plot.clientWidth);
      const isFirst = !plot.on;
      drawn = chart;
      layout.uirevision = `${view} ${layout.xaxis.title.text}`;
      layout.dragmode = dragging && "zoom";
      await Plotly.react(plot, data, layout, CONFIG);
      if (isFirst) plot.on("plotly_relayout", noteZoom);
      write(blank, "");
      noteZoom();
    } catch (error) {
      drawn = null;
      write(blank, `The charts are not up to date: ${error.message}.`);
    }
  }

  function noteZoom() {
    const zoomed = Object.values(plot.layout).some((axis) => axis?.autorange === false);
    zoomedAt = zoomed ? (zoomedAt ?? chart.readings) : null;
    reset.hidden = !zoomed;
  }

  function unzoom() {
    view += 1;
    zoomedAt = null;
    draw();
    refresh();
  }

  const resizing = new ResizeObserver(() => {
    if (drawn && plot.clientWidth && plot.clientWidth !== plot.layout?.width) draw();
  });
  resizing.observe(plot);
  span.addEventListener("change", unzoom);
  reset.addEventListener("click", unzoom);
  drag.addEventListener("click", () => {
    dragging = !dragging;
    draw();
  });
  return {
    async load({ readings }) {
      // While zoomed the span grows, or the readings in view would drop off its end.
      const limit = Math.min(Number(span.value) + Math.max(readings - (zoomedAt ?? readings), 0), MOST);
      const same = chart?.readings === readings && chart.limit === limit;
      if (same && Date.now() - chart.at < RENEWED) return chart;
      return { ...(await get("dashboard/chart", { name, limit })), readings, limit, at: Date.now() };
    },
    show(page) {
      chart = page.chart;
      if (chart !== drawn && !plot.matches(":active")) draw(); // not under a hand that is dragging
    },
    close() {
      resizing.disconnect();
      if (plot.on) window.Plotly.purge(plot);
    },
  };
}

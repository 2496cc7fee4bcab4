// One loop's page.

import { advicePanel } from "./advice.js";
import { chartsPanel } from "./charts.js";
import { copyOf, element, fill, relist } from "./dom.js";
import { episodesPanel } from "./episodes.js";
import { labPanel } from "./lab.js";
import { modePanel } from "./mode.js";
import { get } from "./service.js";
import { STATUSES, showStatus } from "./status.js";
import { when } from "./times.js";

const ACTIONS = { mode: "Mode:", applied: "Setting:", acknowledge: "Acknowledged", config: "Config:" };

export function loopPage(name, refresh) {
  const root = copyOf("loop");
  const part = (selector) => root.querySelector(selector);
  const episodes = episodesPanel(part(".episodes"), name, refresh);
  const charts = chartsPanel(part(".charts"), name, refresh);
  const panels = [
    advicePanel(part(".advice"), name, refresh),
    labPanel(part(".lab"), name, refresh),
    modePanel(part(".mode"), name, refresh),
    episodes,
    charts,
  ];
  fill(root, { h1: name });
  return {
    root,
    close: charts.close,
    async load() {
      try {
        const page = await get("dashboard/loop", { name, limit: episodes.limit() });
        return { ...page, chart: await charts.load(page.loop) };
      } catch (error) {
        if (error.status !== 404) throw error;
        return { missing: error.message };
      }
    },
    show(page) {
      part(".missing").hidden = !page.missing;
      for (const each of [".panels", ".remarks", ".badge"]) part(each).hidden = Boolean(page.missing);
      if (page.missing) {
        fill(root, { ".missing": `Not found: ${page.missing}` });
        return name;
      }
      const { loop } = page;
      showStatus(part(".badge"), loop.status);
      relist(part(".remarks"), [
        ...loop.problems.map((text) => element("p", `Problem with ${text}`, "problem")),
        ...loop.warnings.map((text) => element("p", `Warning: ${text}.`, "warning")),
      ]);
      const actions = page.actions.map(actionOf).reverse();
      relist(part(".actions ul"), actions.length ? actions : [element("li", "None yet.", "note")]);
      for (const panel of panels) panel.show(page);
      return loop.alarming ? `▲ ${STATUSES[loop.status]}: ${name}` : name;
    },
  };
}

function actionOf({ time, action, detail }) {
  const item = element("li", `${ACTIONS[action] ?? `${action}:`} ${detail} `);
  item.append(element("small", when(time)));
  return item;
}

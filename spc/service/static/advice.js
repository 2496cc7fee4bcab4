// The advised adjustment, and the operator's word on which setting is in force.

import { fill } from "./dom.js";
import { onSubmit, tell } from "./forms.js";
import { amount, numberFrom } from "./numbers.js";
import { post } from "./service.js";
import { adviceOf, readingOf } from "./status.js";
import { ago, when } from "./times.js";

const OUTPUTS = { mqtt: "MQTT", opcua: "OPC UA" };
const SILENT = "The sensor is silent, so this is out of date.";

export function advicePanel(root, name, refresh) {
  const [done, applied] = root.querySelectorAll("form");
  const box = applied.querySelector("input");
  let advice = {};

  async function record(text) {
    await post(name, "applied", { applied: numberFrom(text, "The setting") });
    if (box.value === text) box.value = "";
    for (const form of [done, applied]) tell(form, "");
  }

  // The number on the button, not the unrounded one: it is what the operator has set.
  onSubmit(done, () => record(advice.setting), refresh);
  onSubmit(applied, () => record(box.value), refresh);
  return {
    show({ loop }) {
      advice = loop.controlled ? adviceOf(loop) : monitored(loop);
      const old = loop.silent && loop.latest !== null && !loop.manual;
      const offered = advice.setting && !old;
      const inForce = loop.applied === null ? "not known" : amount(loop.applied, 10);
      fill(root, {
        h2: loop.controlled ? "Advised adjustment" : "Latest reading",
        ".large": advice.move,
        ".to": advice.to ?? "",
        ".why": old ? SILENT : (advice.why ?? ""),
        ".age": ageOf(loop),
        ".basis": basisOf(loop),
        ".route": routeOf(loop),
        ".done button": offered ? `I have set it to ${advice.setting}` : "No move to confirm",
        ".applied span": `Setting in force: ${inForce}`,
      });
      root.classList.toggle("old", old);
      root.classList.toggle("urging", Boolean(advice.urging) && !old);
      root.querySelector(".large").classList.toggle("words", !/\d/.test(advice.move));
      root.querySelector(".route").classList.toggle("withheld", Boolean(loop.withheld) && !loop.manual);
      // It keeps its place as the advice comes and goes, or other controls would jump under a finger.
      done.querySelector("button").disabled = !offered;
      done.hidden = !loop.controlled || Boolean(loop.output && !loop.withheld);
      applied.hidden = !loop.controlled && loop.applied === null;
    },
  };
}

function monitored({ latest, target }) {
  const to = target === null ? "" : `target ${amount(target, 7)}`;
  return { move: latest ? readingOf(latest) : "None yet", to };
}

function ageOf({ latest, heard }) {
  if (!latest) return "";
  return `${latest.value === null ? "The last value" : "The reading"} came ${ago(heard)}.`;
}

function basisOf({ latest, heard, controlled, target }) {
  if (!latest) return "";
  const time = `${latest.time === null ? "Stored" : "Time"} ${when(latest.time ?? heard)}`;
  if (!controlled) return time;
  const aim = target === null ? "" : ` · target ${amount(target, 7)}`;
  return `${time} · value ${readingOf(latest).toLowerCase()}${aim}`;
}

function routeOf({ controlled, output, withheld, manual }) {
  if (!controlled) return "Monitored only: this loop advises no adjustment.";
  if (!output) return "Advice only: this service sends nothing to the plant.";
  if (manual) return "Nothing is sent to the plant in manual mode.";
  if (withheld) return `Not sent to the plant: ${withheld}.`;
  return `Settings are sent to the plant over ${OUTPUTS[output]}.`;
}

// A reading that is typed in. It has no time, so the service gives it the moment of its arrival.

import { element } from "./dom.js";
import { onSubmit } from "./forms.js";
import { amount, numberFrom } from "./numbers.js";
import { post } from "./service.js";
import { moveOf } from "./status.js";
import { when } from "./times.js";

export function labPanel(form, name, refresh) {
  const box = form.querySelector(".value");
  const inputs = new Map(); // the box of each feed-forward input
  let output = null;

  async function send() {
    const reading = { value: numberFrom(box.value, "The value") };
    const given = [...inputs].filter(([, each]) => each.value.trim());
    if (given.length) {
      reading.inputs = Object.fromEntries(given.map(([key, each]) => [key, numberFrom(each.value, key)]));
    }
    const typed = box.value;
    const step = await post(name, "readings", reading);
    if (box.value === typed) form.reset(); // or the next one is being typed
    return outcomeOf(reading.value, step, output);
  }

  onSubmit(form, send, refresh);
  return {
    show({ loop }) {
      output = loop.output;
      for (const [key, each] of inputs) {
        if (!loop.inputs.includes(key) && inputs.delete(key)) each.parentElement.remove();
      }
      for (const key of loop.inputs.filter((each) => !inputs.has(each))) {
        const label = element("label", `${key} (if measured)`);
        inputs.set(key, label.appendChild(box.cloneNode()));
        Object.assign(inputs.get(key), { value: "", className: "" });
        form.querySelector("button").before(label);
      }
    },
  };
}

function outcomeOf(value, step, output) {
  const stored = `Stored ${amount(value, 15)} at ${when(step.time)}`;
  if (step.value === null) return `${stored}, but as missing: it lies outside the valid range.`;
  const alarm = step.alarm ? `▲ Alarm from ${step.alarms.join(", ")}.` : "No alarm.";
  if (!step.adjustment) return `${stored}. ${alarm}`;
  const unsent = output ? " Advice from a typed reading is not sent to the plant." : "";
  return `${stored}. ${alarm} The advice then was ${moveOf(step)}.${unsent}`;
}

// Manual or automatic. Two buttons and not a switch, so that a second tap does not undo the first.

import { onSubmit } from "./forms.js";
import { post } from "./service.js";

export function modePanel(form, name, refresh) {
  let output = null;

  async function choose(button) {
    if (button.getAttribute("aria-pressed") === "true") return;
    const manual = button.value === "manual";
    const question = `Switch “${name}” to automatic? Its settings will be sent to the plant.`;
    if (manual || !output || confirm(question)) await post(name, "mode", { manual });
  }

  onSubmit(form, choose, refresh);
  return {
    show({ loop }) {
      output = loop.output;
      form.hidden = !loop.controlled;
      for (const button of form.querySelectorAll("button")) {
        button.setAttribute("aria-pressed", (button.value === "manual") === loop.manual);
      }
    },
  };
}

// A form that posts once at a time, and says what came of it.

import { write } from "./dom.js";
import { Mistake } from "./numbers.js";
import { Refusal } from "./service.js";

const UNSURE = "No answer from the service. This may have been stored: check before you repeat it.";

export function tell(form, text, failed = false) {
  const result = form.querySelector(":scope > .result");
  result.classList.toggle("failed", failed);
  write(result, text);
}

// `send` is given the button, and returns what to tell.
export function onSubmit(form, send, refresh) {
  // The second tap of two would find an emptied box, or the button that has moved into this one's place.
  form.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.getAttribute("aria-busy") === "true") return;
    form.setAttribute("aria-busy", "true");
    try {
      tell(form, (await send(event.submitter)) ?? "");
      await refresh();
    } catch (error) {
      if (error instanceof Mistake) tell(form, error.message, true);
      else tell(form, error instanceof Refusal ? `Not stored: ${error.message}.` : UNSURE, true);
    } finally {
      form.setAttribute("aria-busy", "false");
    }
  });
}

// A loop's status and its advice, in an operator's words.

import { write } from "./dom.js";
import { amount, beside, numberFrom } from "./numbers.js";

export const STATUSES = {
  alarm: "Alarm",
  silent: "Sensor silent",
  failing: "Failing",
  unacknowledged: "To acknowledge",
  ok: "OK",
  waiting: "No readings yet",
};

export function showStatus(badge, status) {
  if (badge.dataset.status !== status) badge.dataset.status = status;
  write(badge, STATUSES[status]);
}

export const readingOf = (step) => (step.value === null ? "Missing" : amount(step.value, 7));

export function moveOf({ adjustment }) {
  return (adjustment > 0 ? "+" : "") + amount(adjustment, 3);
}

// `urging` if there is a move to make; `setting` is then the new one as it is shown, if it is known.
export function adviceOf({ latest, applied, manual }) {
  const stay = applied === null ? "" : `stay at ${amount(applied, 10)}`;
  if (manual) return { move: "Manual", why: "No adjustment is advised in manual mode." };
  if (typeof latest?.adjustment !== "number") return { move: "None yet", why: "A reading brings advice." };
  // A setting has been reported since this advice, which counted from the one before.
  if (applied !== latest.applied) return reported(latest, applied);
  if (latest.held) {
    return { move: "Held", to: stay, why: "At the last reading an alarm, or manual mode, held the setting." };
  }
  if (latest.adjustment === 0) return { move: "No change", to: stay };
  const urged = { move: moveOf(latest), urging: true };
  if (applied === null) {
    return { ...urged, why: "The setting in force is not known. Record it before you move it." };
  }
  const setting = beside(latest.setting, latest.adjustment);
  return { ...urged, to: `set to ${setting}`, setting };
}

function reported(latest, applied) {
  const to = `now at ${amount(applied, 10)}`;
  if (latest.applied === null) return { move: "Recorded", to, why: "The next reading will bring advice." };
  const advised = beside(latest.setting, latest.adjustment);
  if (applied === latest.setting || applied === numberFrom(advised, "")) {
    return { move: "Applied", to, why: "Nothing more to do until the next reading." };
  }
  return { move: "Recorded", to, why: `The advice was ${advised}. The next reading will bring new advice.` };
}

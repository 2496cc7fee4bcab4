// Shows the page that the address names, keeps it up to date, and says when it is not.

import { write } from "./dom.js";
import { tell } from "./forms.js";
import { loopPage } from "./loop.js";
import { overview } from "./overview.js";
import { Refusal, forgetToken, hasToken, health, keepToken, now } from "./service.js";
import { clock } from "./times.js";

const [SHORTEST, LONGEST] = [1000, 5000]; // milliseconds between refreshes
const OVERDUE = 15000;
const [main, login, pulse, trouble] = ["main", "#login", "#pulse", "#trouble"].map((each) =>
  document.querySelector(each),
);
let page, timer;
let round = 0; // an answer to an earlier one is dropped
let updated = null; // when the page last showed fresh numbers
let title = "spc-adjust";

function open() {
  const name = new URLSearchParams(location.hash.slice(1)).get("loop");
  page?.close?.();
  page = name === null ? overview() : loopPage(name, refresh);
  updated = null;
  main.replaceChildren(page.root);
  scrollTo(0, 0);
  main.querySelector("h1").focus();
  refresh();
}

async function refresh() {
  const [mine, began] = [++round, performance.now()];
  clearTimeout(timer);
  try {
    const [data, service] = await Promise.all([page.load(), health()]);
    if (mine !== round) return;
    [login.hidden, main.hidden] = [true, false];
    title = page.show(data);
    updated = now();
    const failing = `The service cannot store anything, so it takes no readings: ${service.problems?.[0]}.`;
    announce(service.status === "failing" ? failing : null);
  } catch (error) {
    if (mine !== round) return;
    if (error.status === 401) return askForToken();
    announce(error instanceof Refusal ? `The service reports: ${error.message}.` : silence());
  }
  // A service that is slow to answer, as with many loops, is asked less often.
  timer = setTimeout(refresh, Math.min(Math.max(SHORTEST, 10 * (performance.now() - began)), LONGEST));
}

function silence() {
  const since = updated ? `What you see is from ${clock(updated)}. ` : "";
  return `No answer from the service. ${since}Trying again…`;
}

function announce(problem) {
  document.body.classList.toggle("stale", problem !== null);
  document.title = problem ? `NOT LIVE: ${title}` : title;
  trouble.hidden = !problem;
  write(trouble, problem ? `NOT LIVE. ${problem}` : "");
  write(pulse, problem ? "✕ Not live" : `● Live at ${clock(updated)}`);
}

function askForToken() {
  tell(login, hasToken() ? "The service did not accept that token." : "", true);
  forgetToken();
  [login.hidden, main.hidden, trouble.hidden] = [false, true, true];
  document.title = "Sign in";
  write(pulse, "Not signed in");
  login.elements.token.focus();
}

// Timers stop while a tablet sleeps, and what it shows on waking is old.
function watch() {
  if (login.hidden && trouble.hidden && updated && now() - updated > OVERDUE) announce(silence());
}

login.addEventListener("submit", (event) => {
  event.preventDefault();
  const token = login.elements.token.value.trim();
  if (!/^[ -~]+$/.test(token)) return tell(login, "A token has only ASCII letters, digits and signs.", true);
  keepToken(token);
  login.reset();
  refresh();
});
document.addEventListener("visibilitychange", () => {
  watch();
  if (!document.hidden && login.hidden) refresh();
});
addEventListener("hashchange", open);
setInterval(watch, 1000);
open();

// Requests to the service. Addresses are relative, so that a proxy may put it under a path.

const PATIENCE = 8000; // milliseconds
const TOKEN = "spc-token";
let ahead = 0; // the service's clock, of this one

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const keepToken = (token) => sessionStorage.setItem(TOKEN, token);
export const forgetToken = () => sessionStorage.removeItem(TOKEN);

// Ages go by the service's clock, since a tablet's may be wrong.
export const now = () => Date.now() + ahead;

export const get = (path, query) => ask(query ? `${path}?${new URLSearchParams(query)}` : path);
export const health = () => ask("health", {}, 503);

export function post(loop, route, body) {
  return ask(`loops/${encodeURIComponent(loop)}/${route}`, { method: "POST", body: JSON.stringify(body) });
}

async function ask(path, options = {}, tolerated = null) {
  const headers = { "Content-Type": "application/json" };
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  const response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(PATIENCE) });
  const lead = Date.parse(response.headers.get("date")) - Date.now();
  ahead = Math.abs(lead) > 3000 ? lead + 1000 : 0; // the header has whole seconds, and lags by up to two
  const answer = await response.json();
  if (response.ok || response.status === tolerated) return answer;
  throw new Refusal(response.status, answer.detail);
}

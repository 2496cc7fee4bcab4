// Times are shown on the browser's clock. One that was sent without an offset is shown as it was sent.

import { now } from "./service.js";

const DATED = 1e8; // seconds; as in instants.py, a smaller time is a count
const FINER = 1e11;

export const hasOffset = (time) => /\d:\d\d.*(Z|[-+]\d\d(:?\d\d)?)$/i.test(time);
export const isNumeric = (time) => Number.isFinite(Number(time));

// The milliseconds at which UTC reads what the browser's clock reads at this moment.
export const onTheWall = (moment) => moment - new Date(moment).getTimezoneOffset() * 60000;

export function clock(moment) {
  const [text, today] = [moment, now()].map((each) => new Date(onTheWall(each)).toISOString());
  return (text.slice(0, 10) === today.slice(0, 10) ? "" : `${text.slice(0, 10)} `) + text.slice(11, 19);
}

export function when(time) {
  if (isNumeric(time)) {
    let seconds = Number(time);
    while (seconds >= FINER) seconds /= 1000;
    return seconds > DATED ? clock(seconds * 1000) : String(time);
  }
  const isMoment = /^\d{4}-/.test(time) && hasOffset(time) && Date.parse(time);
  return isMoment ? clock(Date.parse(time)) : time.replace(/(?<=\d)T/, " ");
}

export function ago(time) {
  const seconds = Math.max(0, Math.floor((now() - Date.parse(time)) / 1000));
  if (seconds < 120) return `${seconds} s ago`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min ago`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h ago` : `${Math.floor(seconds / 86400)} days ago`;
}

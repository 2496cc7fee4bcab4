// All the loops, in the service's order: the most urgent first.

import { arrange, copyOf, fill } from "./dom.js";
import { amount, counted } from "./numbers.js";
import { get } from "./service.js";
import { STATUSES, adviceOf, readingOf, showStatus } from "./status.js";
import { ago } from "./times.js";

let filter = ""; // outlasts a visit to a loop

export function overview() {
  const root = copyOf("overview");
  const box = root.querySelector("input");
  const rows = new Map();
  let loops = [];

  function list() {
    const words = filter.toLowerCase().split(/\s+/);
    const shown = loops.filter((loop) => {
      const text = `${loop.name} ${STATUSES[loop.status]}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    for (const loop of shown) {
      if (!rows.has(loop.name)) rows.set(loop.name, rowOf(loop.name));
      showRow(rows.get(loop.name), loop);
    }
    arrange(root.querySelector(".loops"), shown.map((loop) => rows.get(loop.name)));
    root.querySelector(".nothing").hidden = shown.length > 0;
  }

  box.value = filter;
  box.addEventListener("input", () => {
    filter = box.value;
    list();
  });
  return {
    root,
    load: () => get("loops"),
    show(answer) {
      loops = answer;
      fill(root, { ".tally": tallyOf(loops) });
      list();
      const alarming = loops.filter((loop) => loop.alarming).length;
      return alarming ? `▲ ${alarming} alarming` : "Loops";
    },
  };
}

function rowOf(name) {
  const row = copyOf("row");
  row.querySelector("a").href = `#${new URLSearchParams({ loop: name })}`;
  return row;
}

function showRow(row, loop) {
  const advice = loop.controlled ? adviceOf(loop) : {};
  const remarks = [
    loop.unacknowledged && `${loop.unacknowledged} to acknowledge`,
    loop.withheld && !loop.manual && "advice withheld",
    ...loop.problems,
  ];
  row.firstElementChild.classList.toggle("alarming", loop.alarming);
  row.classList.toggle("old", loop.silent && loop.latest !== null);
  showStatus(row.querySelector(".badge"), loop.status);
  fill(row, {
    ".name": loop.name,
    ".remark": remarks.filter(Boolean).join(" · "),
    ".value": loop.latest ? readingOf(loop.latest) : "",
    ".target": loop.target === null ? "" : `target ${amount(loop.target, 7)}`,
    ".move": advice.move ?? "",
    ".to": loop.controlled ? (advice.to ?? "") : "monitored only",
    ".age": loop.heard ? ago(loop.heard) : "",
  });
}

function tallyOf(loops) {
  const parts = Object.entries(STATUSES).map(([status, words]) => {
    const count = loops.filter((loop) => loop.status === status).length;
    return count && `${words}: ${count.toLocaleString("en")}`;
  });
  return [counted(loops.length, "loop"), ...parts.filter(Boolean)].join(" · ");
}

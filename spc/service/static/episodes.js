// Episodes to acknowledge, the newest first. Each keeps its node, and so the note that is being typed.

import { arrange, copyOf, fill, relist } from "./dom.js";
import { onSubmit, tell } from "./forms.js";
import { counted } from "./numbers.js";
import { post } from "./service.js";
import { when } from "./times.js";

const AT_FIRST = 20;
const MOST = 10000; // that the service gives; older ones move up as these are acknowledged

export function episodesPanel(root, name, refresh) {
  const more = root.querySelector(".more");
  const items = new Map();
  let limit = AT_FIRST;

  function itemOf(id) {
    const item = copyOf("episode");
    async function acknowledge() {
      await post(name, `episodes/${id}/acknowledge`, { note: item.querySelector("input").value.trim() });
      items.delete(id);
      item.remove();
      tell(root, `Acknowledged episode ${id}.`);
    }
    onSubmit(item.querySelector("form"), acknowledge, refresh);
    return item;
  }

  more.addEventListener("click", () => {
    limit = Math.min(5 * limit, MOST);
    refresh();
  });
  return {
    limit: () => limit,
    show({ loop, unacknowledged, acknowledged }) {
      const listed = new Set(unacknowledged.map((episode) => episode.id));
      for (const [id, item] of items) {
        // Somebody else may have acknowledged it, or newer ones have pushed it off the list.
        const box = item.querySelector("input");
        if (!listed.has(id) && !box.value && box !== document.activeElement) items.delete(id);
      }
      for (const episode of unacknowledged) {
        if (!items.has(episode.id)) items.set(episode.id, itemOf(episode.id));
      }
      for (const episode of [...unacknowledged, ...acknowledged]) {
        if (items.has(episode.id)) describe(items.get(episode.id), episode);
      }
      const newestFirst = [...items.keys()].sort((one, other) => other - one);
      arrange(root.querySelector(".waiting"), newestFirst.map((id) => items.get(id)));
      relist(root.querySelector(".seen"), acknowledged.map(seenOf).reverse());
      root.querySelector("details").hidden = !acknowledged.length;
      const older = loop.unacknowledged - unacknowledged.length;
      more.hidden = !older || limit === MOST;
      fill(root, {
        h2: `${loop.unacknowledged ? counted(loop.unacknowledged, "episode") : "Nothing"} to acknowledge`,
        ".more": `Show older ones (${older})`,
      });
    },
  };
}

function describe(item, episode) {
  const facts = [
    `Episode ${episode.id}, raised ${when(episode.raised)}`,
    episode.open ? "still going on" : "over",
    episode.acknowledged && `acknowledged ${when(episode.acknowledged)}`,
  ];
  fill(item, {
    ".kind": episode.kind === "silence" ? "■ Silence:" : `▲ Alarm from ${episode.monitors.join(", ")}:`,
    ".summary": summaryOf(episode),
    ".when": facts.filter(Boolean).join(" · "),
  });
}

// The service words the onset on the sender's clock, and the rest of the page is on the browser's.
function summaryOf({ summary, onset_time: onset }) {
  if (onset === null) return summary;
  return summary.replace(/ (at|from) .*?(?=: fit again$|$)/, (_, word) => ` ${word} ${when(onset)}`);
}

function seenOf(episode) {
  const item = copyOf("episode");
  describe(item, episode);
  item.querySelector("form").replaceWith(episode.note ? `Note: ${episode.note}` : "");
  return item;
}

// The two lists of traffic beside the displays.

import { get, repeat } from "./api.js";

const KEPT_ROWS = 150;
const POLL_MS = 250;

function row(kind, label, text) {
  const item = Object.assign(document.createElement("li"), { className: kind });
  item.append(Object.assign(document.createElement("b"), { textContent: label }), text);
  return item;
}

// Follows the newest row, unless the reader has scrolled back.
function append(list, rows) {
  const following = list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  list.append(...rows);
  while (list.children.length > KEPT_ROWS) list.firstChild.remove();
  if (following) list.scrollTop = list.scrollHeight;
}

function messageRow({ topic, payload }) {
  const isRequest = /\/(cmd|set)(\/|$)/.test(topic);
  const kind = isRequest ? "in" : topic.includes("/event/") ? "event" : "out";
  return row(kind, topic.replace(/^signbridge\//, ""), payload);
}

export async function showMqtt(section) {
  const note = section.querySelector(".note");
  if (!(await fetch("mqtt")).ok) {
    note.textContent = "start with --mqtt HOST:PORT to see it";
    return;
  }
  let since = 0;
  repeat(POLL_MS, async () => {
    const { entries, next, connected } = await get(`mqtt?since=${since}`);
    since = next;
    note.textContent = connected ? "live" : "waiting for the broker";
    append(section.querySelector("ol"), entries.slice(-KEPT_ROWS).map(messageRow));
  });
}

// A line of text reads better as text than as hex.
function readable(hex) {
  const pairs = hex.match(/../g) || [];
  const text = String.fromCharCode(...pairs.map((pair) => parseInt(pair, 16)));
  return /^[ -~]*\r$/.test(text) ? text.replace("\r", "⏎") : pairs.join(" ");
}

function wireRow({ name, direction, hex, reason }) {
  const arrow = { in: "←", out: "→", rejected: "×" }[direction];
  return row(direction, `${name} ${arrow}`, reason || readable(hex));
}

export function showWire(section, names) {
  const list = section.querySelector("ol");
  const choice = section.querySelector("select");
  choice.append(...names.map((name) => new Option(name)));
  let since = new Map();
  let shown = choice.value;

  async function news(name) {
    const { entries, next } = await get(`displays/${name}/wire?since=${since.get(name) || 0}`);
    since.set(name, next);
    return entries.map((entry) => ({ name, ...entry }));
  }

  repeat(POLL_MS, async () => {
    if (choice.value !== shown) {
      shown = choice.value;
      since = new Map();
      list.textContent = "";
    }
    const entries = (await Promise.all((shown ? [shown] : names).map(news))).flat();
    append(list, entries.sort((a, b) => a.time - b.time).slice(-KEPT_ROWS).map(wireRow));
  });
}

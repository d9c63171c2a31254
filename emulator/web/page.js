// Builds the page from the emulator's list of displays, and keeps it up to date.

import { get, repeat } from "./api.js";
import { Card } from "./card.js";
import { setStatus } from "./dom.js";
import { showMqtt, showWire } from "./traffic.js";

const ORDER = ["led", "tft", "monochrome"];
const cards = new Map();

function build(reports) {
  const names = Object.keys(reports);
  names.sort((a, b) => ORDER.indexOf(reports[a].look) - ORDER.indexOf(reports[b].look));
  for (const name of names) {
    cards.set(name, new Card(name, reports[name]));
    document.getElementById("stage").append(cards.get(name).element);
  }
  showMqtt(document.getElementById("mqtt"));
  showWire(document.getElementById("wire"), names);
}

repeat(300, async () => {
  const reports = await get("displays").catch(() => null);
  if (!reports) {
    setStatus("The emulator has stopped", true);
  } else if (document.body.classList.contains("lost")) {
    location.reload(); // it may have come back with other displays
  } else {
    if (!cards.size) build(reports);
    cards.forEach((card, name) => card.update(reports[name]));
    const touchable = Object.values(reports).some((report) => report.touch);
    setStatus(touchable ? "Live · click a panel to touch it" : "Live", false);
  }
});

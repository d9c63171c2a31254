// The page of `signbridge preview`: the configuration's displays, its fields and its faults.

import { get, repeat } from "./api.js";
import { Card } from "./card.js";
import { make, setList, setStatus } from "./dom.js";
import { fieldRow } from "./fields.js";
import { keyButtons } from "./keys.js";

const FEW = 6; // with more displays than this, they are small and their fields folded away
const SMALL_SIGN = 300; // CSS pixels
const byId = (id) => document.getElementById(id);
const cards = new Map();
const opened = new Map(); // what the user has folded or unfolded outlasts a new configuration
let rows = [];
let edition = null;

function buildCard({ name, triggers, broadcast }, report, few) {
  const card = new Card(name, report, few ? undefined : SMALL_SIGN);
  const size = `${report.width} × ${report.height}`;
  card.part(".about").textContent = `${broadcast ? "broadcast" : report.title}, ${size}`;
  card.part(".about").title = "";
  card.element.append(
    make("div", { className: "keys" }, ...keyButtons(name, triggers)),
    make("ul", { className: "notes" }),
  );
  cards.set(name, card);
  return card.element;
}

function buildSection({ name, group, fields }, index, few) {
  rows[index] = fields.map((field) => fieldRow(name, field, refresh));
  const elements = (builtin) =>
    rows[index].filter((_, i) => fields[i].builtin === builtin).map((row) => row.element);
  const own = elements(false);
  const summary = make("summary", {}, name, make("small", {}, group ? "group" : ""));
  const open = opened.has(name) ? opened.get(name) : few || (group && own.length > 0);
  const section = make("details", { open }, summary, ...own, ...elements(true));
  summary.onclick = () => opened.set(name, !section.open);
  return section;
}

function build(view, reports) {
  const devices = view.targets.filter((target) => !target.group);
  const few = devices.length <= FEW;
  const scrolled = document.querySelector("main").scrollTop;
  cards.forEach((card) => card.remove());
  cards.clear();
  byId("stage").append(...devices.map((device) => buildCard(device, reports[device.name], few)));
  document.querySelector("main").scrollTop = scrolled;
  rows = [];
  const sections = view.targets.map((target, index) => buildSection(target, index, few));
  byId("fields").replaceChildren(...sections.splice(devices.length), ...sections);
  edition = view.edition;
}

function show(view, reports) {
  byId("faulty").hidden = !view.faults.length;
  setList(byId("faults"), view.faults);
  setList(byId("warnings"), view.warnings);
  byId("published").hidden = !view.published.length;
  setList(byId("published").querySelector("ol"), view.published);
  view.targets.forEach(({ name, fields, notes }, index) => {
    fields.forEach((field, i) => rows[index][i].show(field));
    if (!cards.has(name)) return;
    cards.get(name).update(reports[name]);
    setList(cards.get(name).part(".notes"), notes);
  });
  setStatus(`${view.file} · ${cards.size ? "save it to redraw" : "it has no devices"}`, false);
}

async function look() {
  const [view, reports] = await Promise.all([get("preview"), get("displays")]).catch(() => []);
  if (!view) {
    edition = null;
    setStatus("The preview has stopped", true);
    return;
  }
  // The file may have been saved between the two answers.
  const agrees = ({ name, group, link }) => group || (reports[name] || {}).link === link;
  if (!view.targets.every(agrees)) return;
  if (view.edition !== edition) build(view, reports);
  show(view, reports);
}

// One look at a time, so that an old answer never follows a newer one.
let lastLook = Promise.resolve();

function refresh() {
  lastLook = lastLook.then(look).catch(console.error);
  return lastLook;
}

repeat(250, refresh);

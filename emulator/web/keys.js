// Buttons for the keys, and the remote control's codes, that a display's rules wait for.

import { post } from "./api.js";
import { make } from "./dom.js";

const FIRST_KEY = 65; // for a rule that takes any

function keyButton(path, code) {
  const letter = code > 32 && code < 127 ? ` (${String.fromCharCode(code)})` : "";
  const button = make("button", {}, `Key ${code}${letter}`);
  button.onpointerdown = (event) => {
    button.setPointerCapture(event.pointerId);
    post(path, { code, action: "press" });
  };
  button.onlostpointercapture = () => post(path, { code, action: "release" });
  button.onclick = (event) => event.detail === 0 && post(path, { code }); // from the keyboard
  return button;
}

function remoteButton(path, ir) {
  return make("button", { onclick: () => post(path, { ir }) }, `IR ${ir}`);
}

// `triggers` has the "on" of each rule.
export function keyButtons(name, triggers) {
  const path = `displays/${name}/input`;
  const named = (event, member, any) => [...new Set(
    triggers.filter((on) => on.event === event)
      .flatMap((on) => (member in on ? on[member] : any)).map(Number),
  )].filter(Number.isInteger).sort((a, b) => a - b);
  return [
    ...named("key", "code", FIRST_KEY).map((code) => keyButton(path, code)),
    ...named("ir", "number", 1).map((number) => remoteButton(path, number)),
  ];
}

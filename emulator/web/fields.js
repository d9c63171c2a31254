// One field of the preview: its name, an input that suits its type, and why a value was refused.

import { post } from "./api.js";
import { make, setText } from "./dom.js";

// Each of these returns the `input`, any further `buttons`, and show(field) to update them.

function typed(properties, set, whileTyping = false) {
  const input = make("input", { ...properties, autocomplete: "off" });
  let typing = false;
  const read = () => (input.value || whileTyping || input.validity.badInput ? input.value : null);
  input.oninput = () => {
    typing = true;
    if (whileTyping) set(read());
  };
  input.onchange = async () => {
    if (!whileTyping) await set(read());
    typing = false;
  };
  input.onblur = () => { typing = false; };
  const show = ({ value }) => {
    input.placeholder = value === null ? "unknown" : "";
    if (!typing && input.value !== (value || "")) input.value = value || "";
  };
  return { input, show };
}

function timer({ follows }, set) {
  const { input, show } = typed({ type: "text" }, set);
  const run = make("button", { onclick: () => set("toggle"), hidden: follows });
  input.onfocus = () => input.select(); // it stands still until it is left
  input.addEventListener("change", () => input.blur());
  return {
    input,
    buttons: [run, make("button", { onclick: () => set("reset") }, "Reset")],
    show(field) {
      setText(run, field.running ? "Stop" : "Start");
      if (!field.running || document.activeElement !== input) show(field);
    },
  };
}

function choice({ options }, set) {
  const unknown = make("option", { hidden: true, disabled: true }, "unknown");
  const input = make("select", {}, ...options.map((option) => new Option(option, option)), unknown);
  input.onchange = () => set(input.value);
  const show = ({ value }) => {
    const index = value === null ? options.length : options.indexOf(value);
    if (input.selectedIndex !== index) input.selectedIndex = index;
  };
  return { input, show };
}

function toggle(_, set) {
  const input = make("input", { type: "checkbox" });
  input.onchange = () => set(input.checked ? "ON" : "OFF");
  const show = ({ value }) => {
    Object.assign(input, { checked: value === "ON", indeterminate: value === null });
  };
  return { input, show };
}

function computed() {
  const input = make("output", { ariaLive: "off" });
  return { input, show: ({ value }) => setText(input, value === null ? "unknown" : value) };
}

const CONTROLS = {
  text: (_, set) => typed({ type: "text" }, set, true),
  number: ({ min, max }, set) => typed({ type: "number", step: "any", min, max }, set),
  switch: toggle,
  choice,
  timer,
};

// Returns the `element`, and show(field). `changed` is awaited after each try at a new value.
export function fieldRow(owner, field, changed) {
  const refusal = make("p", { className: "refusal", role: "alert" });
  const set = async (value) => {
    const { error } = await post("preview", { name: owner, field: field.name, value });
    setText(refusal, error || "");
    await changed();
  };
  const control = field.computed ? computed() : CONTROLS[field.type](field, set);
  const { input, buttons = [], show } = control;
  input.id = `${owner}/${field.name}`;
  if (!field.computed && (field.sourced || !field.builtin)) {
    const title = `Make ${field.name} unknown`;
    const onclick = () => set(null);
    buttons.push(make("button", { className: "forget", title, ariaLabel: title, onclick }, "?"));
  }
  const origin = field.computed ? "computed" : field.sourced ? "from a source" : "";
  const label = make("label", { htmlFor: input.id }, field.name, make("small", {}, origin));
  const inputs = make("div", {}, input, ...buttons);
  return { element: make("div", { className: "field" }, label, inputs, refusal), show };
}

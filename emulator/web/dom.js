// Small tools for building and updating the pages.

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// These leave alone what is right already, so that a selection lasts and nothing is read out twice.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setList(list, lines) {
  if (list.textContent === lines.join("")) return;
  list.replaceChildren(...lines.map((line) => make("li", {}, line)));
}

export function setStatus(text, lost) {
  setText(document.getElementById("status"), text);
  document.body.classList.toggle("lost", lost);
}

// Small helpers. Users' text only ever enters the page as text nodes, never as markup.

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function grouped(count) {
  return count.toLocaleString("en");
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// A heading, a line about it, and [label, text] figures.
function cardContents({ title, about, figures }) {
  const rows = figures.flatMap(([label, text]) => [make("dt", "", label), make("dd", "", text)]);
  return [make("b", "", title), make("p", "note", about ?? ""), make("dl", "", ...rows)];
}

const tip = {
  element: document.getElementById("tip"),

  show(card, { clientX: x, clientY: y }) {
    const element = this.element;
    element.replaceChildren(...cardContents(card));
    element.hidden = false;
    const { clientWidth, clientHeight } = document.documentElement;
    const beside = (at, size, room) => Math.max(at + 16 + size < room ? at + 16 : at - 16 - size, 4);
    element.style.left = `${beside(x, element.offsetWidth, clientWidth)}px`;
    element.style.top = `${beside(y, element.offsetHeight, clientHeight)}px`;
  },

  hide() {
    this.element.hidden = true;
  },
};

// Building elements. Strings become text nodes, so a node's name is never read as markup.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

const strong = (text) => element("b", {}, text);

const formatTime = (time) =>
  new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });

const formatNumber = (n) => n.toLocaleString("en");

const counted = (n, one, many = one + "s") => `${formatNumber(n)} ${n === 1 ? one : many}`;

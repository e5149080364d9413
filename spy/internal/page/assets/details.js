// The card that explains one node and its links.

const MOST_LINKS_LISTED = 60;

function jumpButton(node, onJump) {
  return element("button", { className: "plain jump", onclick: () => onJump(node) }, icon(node.look), titleOf(node));
}

// describe returns the card's content. The link `opened`, if any, comes first and unfolded.
function describe(node, { opened, hasTruth, onJump, onClose }) {
  const section = (title, ...content) => [element("h4", {}, title), ...content];
  const paragraph = (text) => element("p", {}, text);
  const parts = [
    cardHeading(node, onClose),
    paragraph(`${LOOKS[node.look].kind}, ${node.parent ? `at depth ${node.depth}` : "at the root"}`),
  ];
  if (node.why) {
    parts.push(...section("Observation", paragraph(node.why.observation)), ...section("Rule", paragraph(node.why.rule)));
  }
  if (node.witness && node.witness !== node) parts.push(...section("Witness", jumpButton(node.witness, onJump)));
  if (node.guesses.length > 0) parts.push(...section("Likely names", ...node.guesses.map(describeGuess)));
  if (hasTruth && !node.name) {
    parts.push(...section("In truth", paragraph(node.trueName ?? "No member is here. It is a decoy, or the tree has changed.")));
  }
  const order = (link) => (link === opened ? 0 : link.kind === "shortcut" ? 1 : link.inTree && link.b === node ? 2 : 3);
  parts.push(...listLinks(node.links, order, (link) => describeLink(node, link, link === opened, onJump)));
  if (isRandom(node.last) || (node.parent && nameOf(node))) parts.push(...section("Coordinate", element("small", {}, node.coordinate)));
  if (node.id) parts.push(...section("Peer ID", element("small", {}, node.id)));
  return parts;
}

function cardHeading(node, onClose) {
  return element("h3", {}, icon(node.look), element("span", {}, titleOf(node)),
    element("button", { className: "plain", ariaLabel: "Close", onclick: onClose }, "✕"));
}

function listLinks(links, order, describeOne) {
  const listed = links.toSorted((a, b) => order(a) - order(b)).slice(0, MOST_LINKS_LISTED), more = links.length - listed.length;
  return [
    links.length > 0 && element("h4", {}, counted(links.length, "known link")),
    ...listed.map(describeOne),
    more > 0 && element("small", {}, `and ${formatNumber(more)} more, each listed at its other end`),
  ].filter(Boolean);
}

function describeGuess({ name, confidence }) {
  return element("div", { className: "guess" },
    element("span", {}, name), element("progress", { value: confidence }), element("span", {}, confidence < 0.01 ? "<1%" : `${Math.floor(100 * confidence)}%`));
}

function describeLink(node, link, open, onJump) {
  const other = link.a === node ? link.b : link.a;
  const relation = link.kind === "shortcut" ? "Proved shortcut to" : !link.inTree ? "Friend" : other === node.parent ? "Parent" : "Child";
  return element("details", { open },
    element("summary", {}, `${relation} ${titleOf(other)}`),
    element("p", {}, `${link.why.observation} ${link.why.rule}`),
    element("p", {}, jumpButton(other, onJump)));
}

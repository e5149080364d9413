// Everything learned over the rounds: spies, their friends and named people, in three rings.

// LearnedModel holds what was known after a round. All that is ever learned is
// laid out, so that nothing moves with the slider.
class LearnedModel extends Model {
  Painter = LearnedPainter;

  constructor(memory, round) {
    super({ nodes: [], links: [] });
    this.memory = memory;
    const upTo = (spans) => spans.filter(({ first }) => first <= round).map(({ first, last }) => ({ first, last: Math.min(last, round) }));
    const make = (facts, coordinate) => ({ ...facts, coordinate, last: "", children: [], links: [], guesses: [] });
    const members = memory.members.map((member, i) => make({ ...member, look: member.kind }, `#${i}`));
    const byName = new Map(members.map((member) => [member.name, member]));
    const named = memory.names.map(({ name, confidence, given }, i) => {
      if (byName.has(name)) return undefined; // who has since been identified
      const person = make({ look: "named", first: given[0].first, given: upTo(given) }, `#${i}?`);
      person.guesses = [{ name, confidence }];
      byName.set(name, person);
      return person;
    }).filter(Boolean);

    const links = memory.links.map(({ a, b, kind, held }) => ({ a: members[a], b: members[b], how: kind, first: held[0].first, held: upTo(held) }));
    const listed = new Set();
    for (const { name, beside } of memory.names) {
      for (const friend of beside ?? []) {
        const [a, b] = [byName.get(name), byName.get(friend.name)];
        if (b && !listed.has(`${b.coordinate} ${a.coordinate}`)) links.push({ a, b, how: "likely", first: friend.first });
        if (b) listed.add(`${a.coordinate} ${b.coordinate}`);
      }
    }
    this.arrange([...members, ...named], links);

    this.nodes = [...members, ...named].filter(({ first }) => first <= round);
    this.links = links.filter(({ first, a, b }) => Math.max(first, a.first, b.first) <= round);
    for (const node of this.nodes) this.byCoordinate.set(node.coordinate, node);
    for (const link of this.links) {
      link.kind = link.how === "likely" ? "likely" : link.a.look === "spy" || link.b.look === "spy" ? "spy" : "proved";
      link.fresh = link.first === round;
      link.a.links.push(link);
      link.b.links.push(link);
    }
  }

  // arrange hangs each node below a friend in the ring inside its own, if it has one.
  arrange(nodes, links) {
    const RINGS = { spy: 1, compromised: 2, named: 3 };
    const middle = { depth: 0, children: [] };
    for (const node of nodes) Object.assign(node, { depth: RINGS[node.look], parent: middle });
    for (const link of links) {
      const [inner, outer] = link.a.depth < link.b.depth ? [link.a, link.b] : [link.b, link.a];
      if (outer.parent === middle && inner.depth === outer.depth - 1) [outer.parent, link.inTree] = [inner, true];
    }
    this.arranged = nodes.length > 0 ? [middle, ...nodes.toSorted((a, b) => a.depth - b.depth)] : [];
    for (const node of this.arranged.slice(1)) node.parent.children.push(node);
  }

  describe(node, { onJump, onClose }) {
    const parts = [cardHeading(node, onClose), element("p", {}, `${LOOKS[node.look].kind}, since round ${node.first}`)];
    if (node.given) parts.push(element("h4", {}, "Named"), describeGuess(node.guesses[0]), element("p", {}, this.listRounds(node.given)));
    const order = (link) => ["proved", "likely", "spy"].indexOf(link.kind);
    parts.push(...listLinks(node.links, order, (link) => {
      const other = link.a === node ? link.b : link.a;
      return element("details", {},
        element("summary", {}, `${link.held ? "Friend" : "Likely friend"} ${titleOf(other)}`),
        element("p", {}, `${HOW_LEARNED[link.how]} ${this.listRounds(link.held ?? [{ first: link.first, last: link.first }])}`),
        element("p", {}, jumpButton(other, onJump)));
    }));
    if (node.id) parts.push(element("h4", {}, "Peer ID"), element("small", {}, node.id));
    return parts;
  }

  listRounds(spans) {
    const { rounds } = this.memory, [{ first }, { last }] = [spans[0], spans.at(-1)];
    const numbers = spans.map((span) => (span.first === span.last ? span.first : `${span.first}–${span.last}`)).join(", ");
    return `In round${first === last ? "" : "s"} ${numbers}, between ${formatTime(rounds[first - 1].since)} and ${formatTime(rounds[last - 1].until)}.`;
  }
}

const HOW_LEARNED = {
  spy: "A spy knows its own friends.",
  tree: "One was the other’s parent.",
  shortcut: "A packet was traced across the link.",
  likely: "If the name is right, one was the other’s parent.",
};

const LEARNED_STROKES = {
  spy: { hue: "spy", width: 0.8 },
  likely: { hue: "named", width: 0.9, dashes: [3, 3] },
  proved: { hue: "branch", width: 1.1 },
  fresh: { hue: "ink", width: 1.5 },
};

class LearnedPainter extends Painter {
  traceLink = (link) => (link.inTree ? this.traceBranch(link.b.parent === link.a ? link.b : link.a) : this.traceChord(link));

  paint(model, showSpyLinks) {
    this.paintBands();
    const shown = model.links.filter((link) => link.kind !== "spy" || link.inTree || showSpyLinks);
    const byStroke = Map.groupBy(shown, (link) => (link.fresh && link.kind === "proved" ? "fresh" : link.kind));
    for (const [name, stroke] of Object.entries(LEARNED_STROKES)) {
      const links = byStroke.get(name) ?? [], weight = { spy: 4, likely: 4, proved: 9, fresh: 9 }[name];
      strokeAll(this.pen, links, this.traceLink, { ...stroke, alpha: Math.min(weight / 10, weight / Math.sqrt(links.length)) });
    }
    this.paintNodes(model.nodes);
  }

  paintFocus(node) {
    strokeAll(this.pen, node.links, this.traceLink, { hue: "pseudonym", width: 2.2 });
    this.paintRing(node, titleOf(node));
  }
}

// summarizeLearned returns a headline, the legend's rows and notes.
function summarizeLearned({ memory, nodes, links }, round) {
  const { totals, open } = memory.rounds[round - 1] ?? memory, count = (look) => nodes.filter((node) => node.look === look).length;
  return {
    headline: [`In ${counted(totals.rounds, "round")} the spies have proved `, strong(counted(totals.compromised_links, "link")), " among their friends."],
    rows: [
      ["spy", "Spies", count("spy"), `With ${counted(totals.links - totals.compromised_links, "link")} of their own`],
      ["compromised", "Compromised", count("compromised"), "The spies’ friends, in any round"],
      ["proved", "Links among them", totals.compromised_links, "Each was a tree link or a proved shortcut"],
      ["fresh", "new in this round", links.filter((link) => link.fresh && link.kind === "proved").length, "No earlier round had proved them"],
      totals.named > 0 && ["named", "People named", totals.named, "Matched to a public graph in some round; dashes lead to likely friends"],
      ["pseudonym", "Most pseudonyms", totals.people, "In one round. Not drawn: those of two rounds may be the same people"],
    ],
    notes: [open && "The last round is still going on."],
  };
}

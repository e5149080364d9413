// The nodes and links to show: one tree of the picture, with the truth merged in if given.

class Model {
  // nodes lists parents before their children.
  nodes = [];
  links = [];
  byCoordinate = new Map();
  // arranged is what is laid out, which may be more than is shown.
  arranged = this.nodes;
  Painter = Painter;

  constructor(tree, truth) {
    const explain = ([observation, rule]) => ({ observation: tree.texts[observation], rule: tree.texts[rule] });
    // Blinded coordinates are made up, so over the truth each node moves to its true place, where several may meet.
    const trulyAt = new Map(tree.blinded ? truth?.flatMap(({ coordinates }) => coordinates ?? []).map((c) => [c.split(".").at(-1), c]) : []);
    const placed = [], shown = new Map();
    for (const known of tree.nodes) {
      const parent = placed[known.parent], below = trulyAt.get(tree.nodes[known.witness].element);
      const node = parent && below ? this.reach(below.split(".").slice(0, parent.depth + 1).join(".")) : this.add(parent, known.element);
      const look = known.named ? "named" : known.weak ? "weak" : known.kind;
      placed.push(node);
      node.counted ||= known.kind !== "unresolved" || Boolean(known.named);
      if (LOOKS[look].rank <= LOOKS[node.look].rank) continue;
      Object.assign(node, { look, name: known.name, id: known.id, guesses: known.guesses ?? [], why: explain(known.why) });
      shown.set(node, known);
    }
    for (const [node, known] of shown) node.witness = placed[known.witness];
    for (const known of tree.links) {
      const [a, b] = [placed[known.a], placed[known.b]];
      if (trulyAt.size > 0 && b.links.some((link) => link.a === a)) continue;
      const link = { a, b, kind: known.kind, inTree: b.parent === a, why: explain(known.why) };
      for (const list of [this.links, a.links, b.links]) list.push(link);
    }
    this.hasTruth = Boolean(truth);
    if (truth) this.addTruth(truth);
  }

  add(parent, last) {
    const coordinate = parent?.parent ? `${parent.coordinate}.${last}` : last;
    const node = { parent, last, coordinate, depth: parent ? parent.depth + 1 : 0, look: "hidden", children: [], links: [], guesses: [] };
    parent?.children.push(node);
    this.nodes.push(node);
    this.byCoordinate.set(coordinate, node);
    return node;
  }

  reach(coordinate) {
    const dot = coordinate.lastIndexOf(".");
    return this.byCoordinate.get(coordinate) ??
      this.add(coordinate ? this.reach(coordinate.slice(0, Math.max(dot, 0))) : undefined, coordinate.slice(dot + 1));
  }

  addTruth(members) {
    for (const member of members) {
      for (const coordinate of member.coordinates ?? []) this.reach(coordinate).trueName = member.name;
    }
    // Ordered by their true size, the branches lie alike under every scheme.
    for (const node of this.nodes.toReversed()) {
      node.size = node.children.reduce((sum, child) => sum + child.size, 1);
      node.children.sort((a, b) => b.size - a.size);
    }
  }

  describe(node, options) {
    return describe(node, { ...options, hasTruth: this.hasTruth });
  }

  // search puts exact matches first.
  search(query, limit) {
    const wanted = query.trim().toLowerCase();
    const asCoordinate = wanted.replace(/[()\s…]/g, "").replaceAll(",", ".");
    const exact = [], partial = [];
    for (const node of wanted ? this.nodes : []) {
      const names = [node.name, node.guesses[0]?.name, node.trueName].filter(Boolean).map((name) => name.toLowerCase());
      if (names.includes(wanted) || node.coordinate === asCoordinate || node.id === query.trim() || (wanted === "root" && !node.parent)) {
        exact.push(node);
      } else if (names.some((name) => name.includes(wanted)) ||
        (asCoordinate && (node.coordinate.startsWith(asCoordinate) || shortElements(node).join(".").startsWith(asCoordinate)))) {
        partial.push(node);
      }
      if (exact.length >= limit) break;
    }
    return exact.concat(partial).slice(0, limit);
  }
}

const isRandom = (text) => text.length === 32;

function shortElements(node) {
  return node.parent ? node.coordinate.split(".").map((text) => (isRandom(text) ? text.slice(0, 4) : text)) : [];
}

// nameOf is what the spies would call a node, or "" if they have only its coordinate.
function nameOf(node) {
  return node.name ?? (node.look === "named" ? `${node.guesses[0].name}?` : "");
}

function titleOf(node) {
  if (node.look === "hidden" && node.trueName) return node.trueName;
  const cut = isRandom(node.last) ? "…" : "";
  return nameOf(node) || (node.parent ? `(${shortElements(node).map((text) => text + cut).join(", ")})` : "The root");
}

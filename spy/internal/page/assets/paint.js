// Painting a laid-out model on a canvas. A camera maps the unit circle to CSS pixels.

// LOOKS is in painting order. size is relative to a pseudonym, and least is a radius in pixels.
const LOOKS = {
  hidden: { rank: 0, shape: "circle", colour: "hidden", size: 0.75, least: 0.7, kind: "Hidden from the spies" },
  unresolved: { rank: 1, shape: "circle", colour: "pseudonym", hollow: true, size: 0.6, least: 0.9, kind: "Ancestor who may be one with another" },
  weak: { rank: 1, shape: "circle", colour: "pseudonym", hollow: true, size: 0.85, least: 1.1, kind: "Pseudonym, from plain targets alone" },
  pseudonym: { rank: 2, shape: "circle", colour: "pseudonym", size: 1, least: 1, kind: "Pseudonym" },
  named: { rank: 3, shape: "triangle", colour: "named", size: 1.35, least: 1.9, kind: "Pseudonym, named from a public graph" },
  compromised: { rank: 4, shape: "square", colour: "compromised", outlined: true, size: 1.1, least: 1.5, kind: "Compromised: a spy’s friend" },
  spy: { rank: 5, shape: "diamond", colour: "spy", outlined: true, size: 1.75, least: 3.6, kind: "Spy" },
};

const POLYGONS = {
  triangle: [[0, -1.1], [1, 0.7], [-1, 0.7]],
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
};

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Rasterizers slow down sharply on paths with thousands of parts.
function inChunks(pen, items, trace, finish) {
  for (let i = 0; i < items.length; i += 64) {
    pen.beginPath();
    items.slice(i, i + 64).forEach(trace);
    finish();
  }
}

function paintMarks(pen, look, points, radius) {
  pen.fillStyle = colour(look.hollow ? "paper" : look.colour);
  pen.strokeStyle = colour(look.hollow ? look.colour : "ink");
  pen.lineWidth = look.hollow ? Math.max(0.7, radius / 3) : Math.min(1, radius / 5);
  inChunks(pen, points, ([x, y]) => {
    if (look.shape === "circle") {
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      return;
    }
    const corners = POLYGONS[look.shape];
    pen.moveTo(x + corners.at(-1)[0] * radius, y + corners.at(-1)[1] * radius);
    for (const [dx, dy] of corners) pen.lineTo(x + dx * radius, y + dy * radius);
  }, () => {
    pen.fill();
    if (look.hollow || look.outlined) pen.stroke();
  });
}

function strokeAll(pen, items, trace, { hue, width, alpha = 1, dashes = [] }) {
  pen.save();
  Object.assign(pen, { strokeStyle: colour(hue), lineWidth: width, globalAlpha: alpha });
  pen.setLineDash(dashes);
  inChunks(pen, items, trace, () => pen.stroke());
  pen.restore();
}

const SHORTCUT_STROKE = { hue: "shortcut", width: 2, dashes: [6, 3] };

// icon is a legend's sample of a look, a link or an absence.
function icon(name) {
  const canvas = element("canvas", { className: "icon", width: 54, height: 54 });
  const pen = canvas.getContext("2d");
  pen.scale(3, 3);
  if (LOOKS[name]) paintMarks(pen, LOOKS[name], [[9, 9]], 4.4 * LOOKS[name].size);
  const stroke = name === "shortcut" ? SHORTCUT_STROKE : !LOOKS[name] && LEARNED_STROKES[name];
  if (stroke) strokeAll(pen, [name], () => { pen.moveTo(1, 9); pen.lineTo(17, 9); }, stroke);
  if (name === "absent") {
    strokeAll(pen, [[1, 9, 5, 9], [13, 9, 17, 9], [7, 13, 11, 5]], ([x, y, ...to]) => { pen.moveTo(x, y); pen.lineTo(...to); }, { hue: "faint", width: 1.5 });
  }
  return canvas;
}

// bow is the control point of a link outside the tree, which bends towards the root.
function bow({ a, b }) {
  const [x, y] = [(a.x + b.x) / 2, (a.y + b.y) / 2];
  const pull = Math.min(0.6, Math.hypot(a.x - b.x, a.y - b.y));
  return { x: x * (1 - pull), y: y * (1 - pull) };
}

class Painter {
  constructor(pen, camera, { bands, spacing }, width, height) {
    Object.assign(this, { pen, camera, bands, width, height });
    this.room = spacing * camera.scale;
    this.unit = Math.min(0.4 * this.room, 3 + this.room / 14, 7);
  }

  at = (point) => [this.camera.x + point.x * this.camera.scale, this.camera.y + point.y * this.camera.scale];

  radiusOf = (look) => Math.max(look.least, look.size * this.unit);

  sees = (node) => {
    const [x, y] = this.at(node);
    return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;
  };

  // traceBranch joins a node to its parent with a curve that leaves and arrives along the radius.
  traceBranch = (node) => {
    const { pen } = this, { parent } = node;
    const radius = (parent.radius + node.radius) / 2;
    const polar = (angle) => this.at({ x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
    pen.moveTo(...this.at(parent));
    if (!parent.parent) pen.lineTo(...this.at(node));
    else pen.bezierCurveTo(...polar(parent.angle), ...polar(node.angle), ...this.at(node));
  };

  traceChord = (link) => {
    this.pen.moveTo(...this.at(link.a));
    this.pen.quadraticCurveTo(...this.at(bow(link)), ...this.at(link.b));
  };

  paint(model, showSpyLinks) {
    const { pen } = this;
    this.paintBands();
    this.paintBranches(model.nodes);
    const chords = model.links.filter((link) => !link.inTree);
    if (showSpyLinks) {
      const alpha = Math.min(0.7, 6 / Math.sqrt(chords.length));
      strokeAll(pen, chords.filter((link) => link.kind === "spy"), this.traceChord, { hue: "spy", width: 0.8, alpha });
    }
    const shortcuts = chords.filter((link) => link.kind === "shortcut");
    strokeAll(pen, shortcuts, this.traceChord, { ...SHORTCUT_STROKE, width: shortcuts.length > 10 ? 1.1 : 1.8 });
    this.paintNodes(model.nodes);
  }

  paintNodes(nodes) {
    const { pen } = this, visible = nodes.filter(this.sees);
    const byLook = Map.groupBy(visible, (node) => node.look);
    for (const [name, look] of Object.entries(LOOKS)) {
      paintMarks(pen, look, (byLook.get(name) ?? []).map(this.at), this.radiusOf(look));
    }
    this.paintLabels(visible);
  }

  // In a crowd the twigs fade, and those of hidden leaves go, so that the trunks stand out.
  paintBranches(nodes) {
    const twig = { width: Math.min(1.2, 0.25 + this.room / 30), alpha: Math.min(0.65, 0.2 + this.room / 40) };
    const trunk = { width: Math.max(0.9, twig.width), alpha: 0.65 };
    const branches = nodes.filter((node) => node.parent && (this.room > 7 || node.children.length > 0 || node.look !== "hidden"));
    for (const hue of ["hidden", "branch"]) {
      const styles = Map.groupBy(branches.filter((node) => (node.look === "hidden") === (hue === "hidden")),
        (node) => (node.children.length * Math.max(1, this.room) > 60 ? trunk : twig));
      for (const [style, members] of styles) strokeAll(this.pen, members, this.traceBranch, { hue, ...style });
    }
  }

  paintBands() {
    const { pen, camera } = this;
    pen.fillStyle = colour("band");
    this.bands.forEach((band, depth) => {
      if (depth % 2 === 0) return;
      pen.beginPath();
      pen.arc(camera.x, camera.y, (band.inner + band.width) * camera.scale, 0, 2 * Math.PI);
      pen.arc(camera.x, camera.y, band.inner * camera.scale, 0, 2 * Math.PI, true);
      pen.fill();
    });
  }

  // paintLabels names the weightiest nodes first, wherever no mark or other label is in the way.
  paintLabels(visible) {
    const cell = 4, taken = new Set();
    const cells = (x, y, width, height) => {
      const keys = [];
      for (let i = Math.floor(x / cell); i <= (x + width) / cell; i++) {
        for (let j = Math.floor(y / cell); j <= (y + height) / cell; j++) keys.push(i * 8192 + j);
      }
      return keys;
    };
    const labelled = visible.filter((node) => !node.parent || (this.room > 16 && nameOf(node)) || (this.room > 12 && node.look === "spy"));
    if (labelled.length > 1) {
      for (const node of visible.filter(({ look }) => look !== "hidden")) {
        const [x, y] = this.at(node), radius = this.radiusOf(LOOKS[node.look]) - 2;
        for (const key of cells(x - radius, y - radius, 2 * radius, 2 * radius)) taken.add(key);
      }
    }
    this.useLabelFont();
    for (const node of labelled.sort((a, b) => LOOKS[b.look].rank - LOOKS[a.look].rank).slice(0, 400)) {
      const text = clip(node.parent ? nameOf(node) : `${nameOf(node)} root`.trim().replace(/ root$/, " (root)"));
      const [x, y] = this.at(node), gap = this.radiusOf(LOOKS[node.look]) + 4, width = this.pen.measureText(text).width;
      const sides = [[x + gap, y], [x - gap - width, y]];
      if (node.x < 0) sides.reverse();
      const spot = [...sides, [x - width / 2, y - gap - 5], [x - width / 2, y + gap + 5]]
        .find(([left, mid]) => !cells(left, mid - 5, width, 10).some((key) => taken.has(key)));
      if (!spot) continue;
      for (const key of cells(spot[0], spot[1] - 5, width, 10)) taken.add(key);
      this.write(text, ...spot);
    }
  }

  useLabelFont(weight = 400) {
    Object.assign(this.pen, {
      font: `${weight} 12px ${getComputedStyle(document.body).fontFamily}`, textBaseline: "middle", lineJoin: "round",
      lineWidth: 4, strokeStyle: colour("paper"), fillStyle: colour("ink"),
    });
  }

  write(text, x, y) {
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  // paintFocus shows a node's path from the root, its links, and the witness that gave it away.
  paintFocus(node) {
    const { pen } = this, path = [];
    for (let step = node; step.parent; step = step.parent) path.push(step);
    strokeAll(pen, node.links.filter((link) => link.kind === "spy" && !link.inTree), this.traceChord, { hue: "spy", width: 1.2 });
    strokeAll(pen, path, this.traceBranch, { hue: "ink", width: 1.6 });
    if (node.witness && node.witness !== node) this.paintRing(node.witness, `witness: ${titleOf(node.witness)}`, [3, 2]);
    this.paintRing(node, titleOf(node));
  }

  paintRing(node, label, dashes = []) {
    const { pen } = this, [x, y] = this.at(node), look = LOOKS[node.look], radius = this.radiusOf(look) + 4;
    paintMarks(pen, look, [[x, y]], this.radiusOf(look));
    strokeAll(pen, [node], () => pen.arc(x, y, radius, 0, 2 * Math.PI), { hue: "ink", width: 1.6, dashes });
    this.useLabelFont(600);
    const text = clip(label), width = pen.measureText(text).width + 12;
    const [left, top] = [x - width / 2, dashes.length ? y + radius + 3 : y - radius - 23];
    pen.beginPath();
    pen.roundRect(left, top, width, 20, 4);
    pen.fill();
    pen.fillStyle = colour("paper");
    pen.fillText(text, left + 6, top + 10.5);
  }
}

const clip = (text) => ([...text].length > 34 ? [...text].slice(0, 33).join("") + "…" : text);

// A radial layout inside the unit circle, with one band for each depth. Each subtree
// has a wedge, and where a band is crowded its nodes spread over several rows.

const WIDEST_SPACING = 0.11;
// A small tree reads best with one row in each band.
const MOST_IN_SINGLE_ROWS = 120;

// layOut sets angle, radius, x and y on each node. It returns the bands and the room that each node has.
function layOut(nodes) {
  if (nodes.length === 0) return { bands: [], spacing: 1 };
  const bands = measureBands(nodes);
  let [spacing, tooWide] = [0, Math.min(WIDEST_SPACING, ...bands.slice(1).map((band) => 1.5 * band.width))];
  for (let step = 0; step < 16; step++) {
    const guess = (spacing + tooWide) / 2;
    if (measureWedges(nodes, bands, guess) > 2 * Math.PI) tooWide = guess;
    else spacing = guess;
  }
  spacing ||= tooWide;
  measureWedges(nodes, bands, spacing);

  // Going round clockwise, each node takes the row nearest its band's middle that has room.
  const lastAngles = bands.map((band) => band.rows.map(() => -Infinity));
  const place = (node, start, sweep) => {
    const angle = start + sweep / 2, { rows } = bands[node.depth], last = lastAngles[node.depth];
    const free = rows.findIndex((radius, row) => (angle - last[row]) * radius >= spacing);
    const row = free >= 0 ? free : last.indexOf(Math.min(...last));
    last[row] = angle;
    const radius = node.parent ? rows[row] : 0;
    Object.assign(node, { angle, radius, x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
    for (const child of node.children) {
      const share = (sweep * child.need) / node.childrenNeed;
      place(child, start, share);
      start += share;
    }
  };
  place(nodes[0], -Math.PI / 2, 2 * Math.PI);
  return { bands, spacing };
}

// Crowded depths get wider bands.
function measureBands(nodes) {
  const counts = Array(nodes.reduce((deepest, { depth }) => Math.max(deepest, depth), 0) + 1).fill(0);
  for (const node of nodes) counts[node.depth]++;
  const most = Math.max(...counts);
  const weights = counts.map((count, depth) => (depth === 0 ? 0.4 : Math.max(depth < 3 ? 0.5 : 0.12, Math.sqrt(count / most))));
  const total = weights.reduce((sum, weight) => sum + weight);
  let inner = 0;
  return weights.map((weight) => {
    const band = { inner, width: weight / total };
    inner += band.width;
    return band;
  });
}

// measureWedges sets each band's rows and the angle that each subtree needs, and returns the root's.
function measureWedges(nodes, bands, spacing) {
  for (const band of bands) {
    const middle = band.inner + band.width / 2;
    const eachSide = nodes.length > MOST_IN_SINGLE_ROWS ? Math.min(40, Math.floor((0.38 * band.width) / spacing)) : 0;
    band.rows = [middle];
    for (let i = 1; i <= eachSide; i++) band.rows.push(middle + i * spacing, middle - i * spacing);
    band.need = spacing / band.rows.reduce((sum, radius) => sum + radius);
  }
  for (let i = nodes.length - 1; i >= 0; i--) {
    const node = nodes[i];
    node.childrenNeed = 0;
    for (const child of node.children) node.childrenNeed += child.need;
    node.need = Math.max(node.childrenNeed, node.parent ? bands[node.depth].need : 0);
  }
  return nodes[0].need;
}

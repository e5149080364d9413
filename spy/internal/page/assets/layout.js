// A radial layout inside the unit circle, with one band for each depth. A node's
// childless children are packed in rows across their band, so that thousands fit.

// layOut sets angle, radius, x and y on each node. It returns the bands and the room that each node has.
function layOut(nodes) {
  if (nodes.length === 0) return { bands: [], spacing: 1 };
  const bands = measureBands(nodes);
  for (const node of nodes) {
    node.branches = node.children.filter((child) => child.children.length > 0);
    node.leaves = node.children.filter((child) => child.children.length === 0);
    if (isRandom(node.children[0]?.last ?? "")) node.leaves.sort((a, b) => LOOKS[b.look].rank - LOOKS[a.look].rank);
  }
  const parents = nodes.filter((node) => node.children.length > 0);

  let [spacing, tooWide] = [0, Math.min(0.12, ...bands.slice(1).map((band) => 1.5 * band.width))];
  for (let step = 0; step < 18; step++) {
    const guess = (spacing + tooWide) / 2;
    if (measureAngles(parents, bands, guess) > 2 * Math.PI) tooWide = guess;
    else spacing = guess;
  }
  measureAngles(parents, bands, spacing);

  Object.assign(nodes[0], { start: -Math.PI / 2, sweep: 2 * Math.PI });
  put(nodes[0], 0, 0);
  for (const node of parents) placeChildren(node, bands[node.depth + 1], spacing);
  return { bands, spacing };
}

// Crowded depths get wider bands.
function measureBands(nodes) {
  const counts = [];
  for (const node of nodes) counts[node.depth] = (counts[node.depth] ?? 0) + 1;
  const most = Math.max(...counts);
  const weights = counts.map((count, depth) => (depth === 0 ? 0.45 : Math.max(depth < 3 ? 0.55 : 0.12, Math.sqrt(count / most))));
  const total = weights.reduce((sum, weight) => sum + weight);
  let inner = 0;
  return weights.map((weight) => {
    const band = { inner, width: weight / total };
    inner += band.width;
    return band;
  });
}

// block shapes the rows and columns for some leaves.
function block(count, band, spacing) {
  const mostRows = Math.max(1, Math.floor((0.82 * band.width) / spacing));
  const columns = Math.ceil(count / mostRows);
  const rows = Math.ceil(count / columns) || 0;
  const inner = band.inner + (band.width - (rows - 1) * spacing) / 2;
  return { rows, columns, inner, angle: count ? ((columns + 0.3) * spacing) / inner : 0 };
}

const middle = (band) => band.inner + band.width / 2;

// measureAngles sets the angle that each subtree needs, and returns the root's.
function measureAngles(parents, bands, spacing) {
  for (let i = parents.length - 1; i >= 0; i--) {
    const node = parents[i];
    node.childrenNeed = block(node.leaves.length, bands[node.depth + 1], spacing).angle;
    for (const branch of node.branches) node.childrenNeed += branch.need;
    node.need = Math.max(node.childrenNeed, node.parent ? spacing / middle(bands[node.depth]) : 0);
  }
  return parents[0]?.need ?? 0;
}

// placeChildren shares out a node's sweep, with the leaves in the middle of the branches.
function placeChildren(node, band, spacing) {
  const stretch = node.sweep / node.childrenNeed;
  let start = node.start;
  const placeBranch = (branch) => {
    Object.assign(branch, { start, sweep: branch.need * stretch });
    put(branch, start + branch.sweep / 2, middle(band));
    start += branch.sweep;
  };
  const half = Math.ceil(node.branches.length / 2);
  node.branches.slice(0, half).forEach(placeBranch);

  let shape = block(node.leaves.length, band, spacing);
  const sweep = shape.angle * stretch;
  // Where there is room to spare, one row reads better.
  if (node.leaves.length * spacing <= sweep * middle(band)) shape = { rows: 1, columns: node.leaves.length, inner: middle(band) };
  node.leaves.forEach((leaf, i) => {
    const [column, row] = [Math.floor(i / shape.rows), i % shape.rows];
    put(leaf, start + (sweep * (column + 0.65)) / (shape.columns + 0.3), shape.inner + row * spacing);
    leaf.inFront = row > 0 ? node.leaves[i - 1] : undefined;
  });
  start += sweep;

  node.branches.slice(half).forEach(placeBranch);
}

function put(node, angle, radius) {
  Object.assign(node, { angle, radius, x: radius * Math.cos(angle), y: radius * Math.sin(angle) });
}

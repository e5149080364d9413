// The canvas as something to pan, zoom and point at.

// A picture that takes longer than this to paint is moved as a bitmap, and repainted at rest.
const FRAME_BUDGET_MS = 10;
const REST_MS = 120;

class TreeMap {
  model = new Model({ nodes: [], links: [] });
  layout = layOut([]);
  camera = { x: 0, y: 0, scale: 1 };
  fitted = true;
  showSpyLinks = false;
  backdrop = element("canvas");
  pointers = new Map();

  // onPick is given the node or shortcut that was clicked, or nothing.
  constructor(canvas, onPick) {
    Object.assign(this, { canvas, onPick });
    new ResizeObserver(() => {
      this.refresh();
      this.drawFrame(); // or this frame would show the old picture, stretched
    }).observe(canvas);
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.release(event);
    canvas.onpointerleave = () => this.hover(undefined);
    canvas.onkeydown = (event) => this.key(event);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
  }

  show(model) {
    Object.assign(this, { model, layout: layOut(model.arranged), hovered: undefined });
    this.refresh();
  }

  select(node) {
    this.selected = node;
    this.requestFrame();
  }

  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  get fitScale() {
    return Math.max(1, Math.min(...this.size) / 2 - 14);
  }

  fit() {
    this.fitted = true;
    this.refresh();
  }

  // reveal centres a node, near enough to tell it from its neighbours.
  reveal(node) {
    const [width, height] = this.size, scale = Math.max(this.camera.scale, 18 / this.layout.spacing);
    const besideDetails = width > 700 ? (width - 312) / 2 : width / 2;
    this.move({ x: besideDetails - node.x * scale, y: height / 2 - node.y * scale, scale });
  }

  zoom(factor, x = this.size[0] / 2, y = this.size[1] / 2) {
    const { camera } = this, most = Math.max(4 * this.fitScale, 150 / this.layout.spacing);
    const scale = Math.min(most, Math.max(this.fitScale / 2, camera.scale * factor)), ratio = scale / camera.scale;
    this.move({ x: x - (x - camera.x) * ratio, y: y - (y - camera.y) * ratio, scale });
  }

  pan(dx, dy) {
    this.move({ ...this.camera, x: this.camera.x + dx, y: this.camera.y + dy });
  }

  move(camera) {
    Object.assign(this, { camera, fitted: false });
    clearTimeout(this.resting);
    if (this.paintTime > FRAME_BUDGET_MS) this.resting = setTimeout(() => this.refresh(), REST_MS);
    else this.stale = true;
    this.requestFrame();
  }

  refresh() {
    if (this.fitted) this.camera = { x: this.size[0] / 2, y: this.size[1] / 2, scale: this.fitScale };
    this.stale = true;
    this.requestFrame();
  }

  requestFrame() {
    this.frame ??= requestAnimationFrame(() => this.drawFrame());
  }

  drawFrame() {
    cancelAnimationFrame(this.frame);
    this.frame = undefined;
    if (Math.min(...this.size) > 0) this.draw();
  }

  // painterOn clears a canvas, and fits it to the screen's pixels.
  painterOn(canvas) {
    const [width, height] = this.size, pen = canvas.getContext("2d");
    const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (canvas.width !== pixels.width || canvas.height !== pixels.height) Object.assign(canvas, pixels);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    return new this.model.Painter(pen, this.camera, this.layout, width, height);
  }

  draw() {
    this.canvas.classList.toggle("moved", !this.fitted);
    const began = performance.now(), repainting = this.stale;
    if (repainting) {
      this.painterOn(this.backdrop).paint(this.model, this.showSpyLinks);
      Object.assign(this, { painted: this.camera, stale: false });
    }
    const painter = this.painterOn(this.canvas), { camera, painted } = this, ratio = camera.scale / painted.scale;
    painter.pen.drawImage(this.backdrop, camera.x - painted.x * ratio, camera.y - painted.y * ratio, painter.width * ratio, painter.height * ratio);
    if (repainting) this.paintTime = performance.now() - began;
    if (this.selected) painter.paintFocus(this.selected);
    if (this.hovered && this.hovered !== this.selected) painter.paintRing(this.hovered, titleOf(this.hovered));
  }

  // pick finds the node under a pixel, or failing that a shortcut.
  pick(px, py) {
    const { camera } = this, [x, y] = [(px - camera.x) / camera.scale, (py - camera.y) / camera.scale];
    let found, least = 11 / camera.scale;
    for (const node of this.model.nodes) {
      const distance = Math.hypot(node.x - x, node.y - y);
      if (distance < least) [found, least] = [node, distance];
    }
    if (found) return { node: found };
    const link = this.model.links.find((link) => link.kind === "shortcut" && nearChord(link, x, y, 6 / camera.scale));
    return link ? { node: link.a, link } : {};
  }

  hover(node, pointing = Boolean(node)) {
    this.canvas.classList.toggle("pointing", pointing);
    if (node !== this.hovered) this.requestFrame();
    this.hovered = node;
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.travelled = 0;
  }

  drag({ pointerId, offsetX: x, offsetY: y }) {
    if (!this.pointers.has(pointerId)) {
      const { node, link } = this.pick(x, y);
      this.hover(link ? undefined : node, Boolean(node));
      return;
    }
    const [oldX, oldY] = this.pointers.get(pointerId);
    const otherFinger = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    this.pointers.set(pointerId, [x, y]);
    this.travelled += Math.hypot(x - oldX, y - oldY);
    if (otherFinger) {
      const [ax, ay] = otherFinger;
      this.zoom((Math.hypot(x - ax, y - ay) || 1) / (Math.hypot(oldX - ax, oldY - ay) || 1), ax, ay);
    } else if (this.travelled > 4) {
      this.pan(x - oldX, y - oldY);
    }
  }

  release(event) {
    const pressed = this.pointers.delete(event.pointerId);
    if (pressed && event.type === "pointerup" && this.travelled <= 4) this.onPick(this.pick(event.offsetX, event.offsetY));
  }

  key(event) {
    const action = {
      ArrowLeft: () => this.pan(60, 0), ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60), ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(), Escape: () => this.onPick({}),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function nearChord(link, x, y, reach) {
  const { a, b } = link, control = bow(link);
  for (let t = 0; t <= 1; t += 1 / 256) {
    const along = (axis) => (1 - t) ** 2 * a[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * b[axis];
    if (Math.hypot(along("x") - x, along("y") - y) < reach) return true;
  }
  return false;
}

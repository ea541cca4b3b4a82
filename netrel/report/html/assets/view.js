// Moves a camera over the map with the mouse, touch, the keyboard and the zoom buttons.

const MARGIN = 38;
const DEEPEST_ZOOM = 2000;
const CLICK_SLACK = 5;

function cameraOn([left, top, right, bottom], width, height) {
  const k = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top));
  return { x: (left + right) / 2, y: (top + bottom) / 2, k };
}

class View {
  // `on` has moved(), hovered(event), left() and clicked(event).
  constructor(element, size, on) {
    Object.assign(this, { element, size, on, pointers: new Map(), travelled: 0, atHome: true });
    this.resize();
    this.listenToPointers();
    element.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.key(event));
    const zooms = { in: () => this.zoom(2), out: () => this.zoom(0.5), fit: () => this.fit() };
    for (const button of element.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", zooms[button.dataset.zoom]);
    }
  }

  resize() {
    this.width = Math.max(this.element.clientWidth, 3 * MARGIN);
    this.height = Math.max(this.element.clientHeight, 3 * MARGIN);
    this.home = cameraOn([0, 0, ...this.size], this.width, this.height);
    if (this.atHome) this.camera = this.home;
  }

  moveTo(camera) {
    this.camera = camera;
    this.atHome = camera === this.home;
    this.element.classList.toggle("zoomed", camera.k > this.home.k);
    this.on.moved();
  }

  fit() {
    this.moveTo(this.home);
  }

  // Brings a box to the middle, with enough round it to see where it is.
  show(box, spacing) {
    const camera = cameraOn(box, this.width, this.height);
    const k = Math.min(0.55 * camera.k, 45 / spacing);
    const inFrame = box[0] >= 0 && box[1] >= 0 && box[2] <= this.size[0] + 1 && box[3] <= this.size[1] + 1;
    this.moveTo(inFrame && k <= this.home.k ? this.home : { ...camera, k });
  }

  pan(across, down) {
    const { x, y, k } = this.camera;
    this.moveTo({ x: x - across / k, y: y - down / k, k });
  }

  // The map point under `about` stays where it is. Zooming right out returns to the whole network.
  zoom(factor, about) {
    const { x, y, k } = this.camera;
    const next = Math.min(k * factor, this.home.k * DEEPEST_ZOOM);
    if (next <= this.home.k && factor < 1) return this.fit();
    const [fixedX, fixedY] = about ? this.pointAt(about) : [x, y];
    this.moveTo({ x: fixedX + ((x - fixedX) * k) / next, y: fixedY + ((y - fixedY) * k) / next, k: next });
  }

  pointAt({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    const { x, y, k } = this.camera;
    return [x + (clientX - left - this.width / 2) / k, y + (clientY - top - this.height / 2) / k];
  }

  wheel(event) {
    // With nothing left to zoom out to, the wheel scrolls the page on.
    if (event.deltaY >= 0 && this.atHome) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    this.zoom(Math.exp(-clamp(pixels, -300, 300) / 350), event);
  }

  key(event) {
    const action = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(0.5),
      0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  listenToPointers() {
    const { element, pointers } = this;
    element.addEventListener("pointerdown", (event) => {
      if (event.button || event.target.closest("button")) return;
      element.setPointerCapture(event.pointerId);
      this.travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, event);
    });
    element.addEventListener("pointermove", (event) => {
      if (pointers.has(event.pointerId)) this.drag(event);
      else if (event.target.closest("button")) this.on.left();
      else this.on.hovered(event);
    });
    element.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && this.travelled < CLICK_SLACK) this.on.clicked(event);
    });
    element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    element.addEventListener("pointerleave", () => this.on.left());
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    const other = [...this.pointers.values()].find((pointer) => pointer !== before);
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    this.pointers.set(event.pointerId, event);
    this.travelled += apart(event, before);
    if (other) this.zoom((apart(event, other) || 1) / (apart(before, other) || 1), other);
    else if (this.travelled >= CLICK_SLACK) this.pan(event.clientX - before.clientX, event.clientY - before.clientY);
  }
}

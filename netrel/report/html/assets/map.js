// The map: its measures and legends, what is pointed at, and what is chosen.

const ELEMENTS = ["link", "node"];
const OVERSCAN = 1.5; // as in page.css: the network's canvas is larger than the view, ready for a drag
const SETTLE_MS = 120;
const PRINT_SIZE = 640;

function distanceToPath(x, y, path) {
  let least = Math.hypot(x - path[0], y - path[1]);
  for (let i = 2; i < path.length; i += 2) {
    const [fromX, fromY] = [x - path[i - 2], y - path[i - 1]];
    const [dx, dy] = [path[i] - path[i - 2], path[i + 1] - path[i - 1]];
    const along = clamp((fromX * dx + fromY * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, Math.hypot(fromX - along * dx, fromY - along * dy));
  }
  return least;
}

class NetworkMap {
  constructor(section, data) {
    Object.assign(this, { section, data, layers: {}, badges: [], chosen: null, pointedAt: null });
    for (const element of ELEMENTS) data[element].bounds = data[element].paths.map((path) => boundsOf([path]));
    this.view = new View(this.part(".view"), data.size, {
      moved: () => this.moved(),
      hovered: (event) => this.point(this.nearest(event), event),
      left: () => this.point(null),
      clicked: (event) => this.choose(this.nearest(event)),
    });
    for (const panel of section.querySelectorAll(".measure")) {
      this.showMeasure(panel);
      panel.querySelector("select").addEventListener("change", () => {
        this.showMeasure(panel);
        this.paint();
      });
    }
    document.querySelectorAll("#actions li").forEach((item, at) => this.offer(item, data.actions[at]));
    this.part(".clear").addEventListener("click", () => this.choose(null));
    this.part(".back").addEventListener("click", () => this.chosen.back());
    section.addEventListener("keydown", (event) => event.key === "Escape" && this.choose(null));
    addEventListener("beforeprint", () => this.paintForPrint());
    // This also fires once at the start, and so paints the first picture.
    new ResizeObserver(() => this.view.element.clientWidth && this.resized()).observe(this.view.element);
  }

  part(selector) {
    return this.section.querySelector(selector);
  }

  offer(item, action) {
    if (!action.numbered.length) return;
    const button = Object.assign(make("button", "hint", "Show on the map"), { type: "button" });
    button.addEventListener("click", () => this.find(action));
    item.append(" ", button);
  }

  resized() {
    this.view.resize();
    this.paint();
  }

  showMeasure(panel) {
    const { element } = panel.dataset;
    const select = panel.querySelector("select");
    const layer = (this.layers[element] = this.data[element].layers[select.value]);
    panel.querySelector("b").textContent = select.selectedOptions[0].text;
    panel.querySelector(".note").textContent = layer?.meaning ?? "";
    const entries = (layer?.legend ?? []).map(({ label, colour, weight, count }) => {
      const thickness = element === "link" ? linkWidth(weight) + 0.6 : 2 * nodeRadius(weight) + 1;
      const mark = make("i");
      const length = element === "link" ? 24 : thickness;
      Object.assign(mark.style, { background: colour, width: `${length}px`, height: `${thickness}px` });
      const tally = Object.assign(make("small", "", `(${grouped(count)})`), { title: `Number of ${element}s` });
      return make("li", "", mark, make("span", "", label), tally);
    });
    panel.querySelector(".legend").replaceChildren(...entries);
  }

  painter(canvas, size) {
    const { width, height, camera } = this.view;
    return new Painter(this.part(canvas), width * size, height * size, devicePixelRatio, camera, this.data, size);
  }

  paint() {
    clearTimeout(this.settling);
    const painter = this.painter(".network", OVERSCAN);
    painter.network(this.layers);
    const camera = (this.painted = this.view.camera);
    this.badges = painter.badges.map(({ action, x, y }) => ({
      action,
      x: camera.x + (x - painter.width / 2) / camera.k,
      y: camera.y + (y - painter.height / 2) / camera.k,
    }));
    this.part("#unnumbered").textContent = painter.unnumbered ? "Not every number fits: the first ones are shown, and more as you zoom in." : "";
    this.part(".network").style.transform = "";
    this.paintMarks();
  }

  // While the camera moves, the last picture is only slid and stretched, which is quick at any size.
  moved() {
    const [now, then] = [this.view.camera, this.painted];
    const shift = `${(then.x - now.x) * now.k}px, ${(then.y - now.y) * now.k}px`;
    this.part(".network").style.transform = `translate(${shift}) scale(${now.k / then.k})`;
    this.point(null);
    if (this.chosen) this.paintMarks();
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.paint(), SETTLE_MS);
  }

  paintMarks(painter = this.painter(".marks", 1)) {
    if (this.chosen) painter.highlight(this.chosen, "#00c2a0aa", true);
    if (this.pointedAt) painter.highlight(this.pointedAt, "#1b243033", false);
  }

  // Paper has its own shape and a finer grain, so it gets its own picture of what is in view.
  paintForPrint() {
    const { atHome, camera, width, height } = this.view;
    const [across, down] = atHome ? this.data.size : [width, height];
    const tall = PRINT_SIZE * clamp(down / across, 0.6, 1.05);
    const whole = cameraOn([0, 0, ...this.data.size], PRINT_SIZE, tall);
    const shown = atHome ? whole : { ...camera, k: (camera.k * PRINT_SIZE) / width };
    const painter = new Painter(this.part("canvas.printed"), PRINT_SIZE, tall, 3, shown, this.data);
    painter.network(this.layers);
    this.pointedAt = null;
    this.paintMarks(painter);
  }

  // The number, link or node under the pointer, in the form of a choice, or null.
  nearest(event) {
    const [x, y] = this.view.pointAt(event);
    const reach = (event.pointerType === "touch" ? 16 : 8) / this.view.camera.k;
    const badge = this.badges.find((found) => Math.hypot(found.x - x, found.y - y) * this.view.camera.k <= BADGE);
    if (badge) return this.data.actions[badge.action];
    // A node lies on its links, so it needs a head start, but a small one where links are short.
    const headStart = { link: 0, node: Math.min(reach / 2, this.data.spacing / 4) };
    let best = { distance: reach };
    for (const element of ELEMENTS) {
      const { bounds, paths } = this.data[element];
      bounds.forEach(([left, top, right, bottom], index) => {
        if (x < left - reach || x > right + reach || y < top - reach || y > bottom + reach) return;
        const distance = distanceToPath(x, y, paths[index]) - headStart[element];
        if (distance < best.distance) best = { distance, element, index };
      });
    }
    if (!best.element) return null;
    return { link: [], node: [], [best.element]: [best.index], card: this.cardOf(best.element, best.index) };
  }

  cardOf(element, index) {
    const { ids, about, figures } = this.data[element];
    return {
      title: `${element === "link" ? "Link" : "Node"} ${ids[index]}`,
      about: about[index],
      figures: figures.map(({ label, text }) => [label, text[index]]).filter(([, text]) => text),
    };
  }

  point(found, event) {
    if (!found && !this.pointedAt) return;
    this.pointedAt = found;
    this.view.element.classList.toggle("pointing", Boolean(found));
    if (found) tip.show(found.card, event);
    else tip.hide();
    this.paintMarks();
  }

  // A choice has `link` and `node` indices and a `card`; one from a table also has back() and forget().
  choose(choice) {
    this.chosen?.forget?.();
    this.chosen = choice;
    this.part("#chosen").hidden = !choice;
    this.part(".back").hidden = !choice?.back;
    if (choice) this.part(".about").replaceChildren(...cardContents(choice.card));
    this.paintMarks();
  }

  find(choice) {
    this.choose(choice);
    const paths = ELEMENTS.flatMap((element) => choice[element].map((index) => this.data[element].paths[index]));
    this.view.show(boundsOf(paths), this.data.spacing);
    this.paint();
    this.section.scrollIntoView();
    this.view.element.focus({ preventScroll: true });
  }
}

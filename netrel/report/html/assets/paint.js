// Draws the network on a canvas. A camera is the map point in the middle (x, y) and pixels a map unit (k).

const INK = "#1b2430";
const MOST_LABELS = 60;
const BADGE = 10; // the radius of an action's number

function linkWidth(weight) {
  return 1.3 + 2.9 * weight;
}

function nodeRadius(weight) {
  return 3 + 2.6 * weight;
}

// Marks of the heaviest classes shrink least in a crowd, since they are what the reader looks for.
function shrunk(scale, weight, least) {
  return scale + Math.max(least - scale, 0) * Math.max(weight, 0) ** 2;
}

// The point halfway along a flat list of coordinates, and the direction there.
function halfway(path) {
  const lengths = [];
  for (let i = 2; i < path.length; i += 2) lengths.push(Math.hypot(path[i] - path[i - 2], path[i + 1] - path[i - 1]));
  let left = lengths.reduce((sum, length) => sum + length, 0) / 2;
  for (const [piece, length] of lengths.entries()) {
    if (length && left <= length) {
      const [x, y, nextX, nextY] = path.slice(2 * piece, 2 * piece + 4);
      const [dx, dy] = [(nextX - x) / length, (nextY - y) / length];
      return { x: x + dx * left, y: y + dy * left, dx, dy };
    }
    left -= length;
  }
  return { x: path[0], y: path[1], dx: 1, dy: 0 };
}

// The direction from a node that is furthest from all its links.
function openSide(data, [x, y]) {
  const angles = [];
  for (const path of data.link.paths) {
    const last = path.length - 2;
    if (path[0] === x && path[1] === y) angles.push(Math.atan2(path[3] - y, path[2] - x));
    if (path[last] === x && path[last + 1] === y) angles.push(Math.atan2(path[last - 1] - y, path[last - 2] - x));
  }
  angles.sort((a, b) => a - b);
  const gaps = angles.map((angle, at) => (angles[at + 1] ?? angles[0] + 2 * Math.PI) - angle);
  const widest = gaps.indexOf(Math.max(...gaps));
  return widest < 0 ? 0 : angles[widest] + gaps[widest] / 2;
}

function boundsOf(paths) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const path of paths) {
    path.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], value);
    });
  }
  return box;
}

class Painter {
  // Sizes the canvas for `width` by `height` pixels of the page, which also clears it.
  constructor(canvas, width, height, density, camera, data, overscan = 1) {
    [canvas.width, canvas.height] = [Math.round(width * density), Math.round(height * density)];
    Object.assign(this, { width, height, camera, data, overscan, pen: canvas.getContext("2d"), taken: [], badges: [] });
    this.pen.scale(density, density);
    this.pen.lineCap = this.pen.lineJoin = "round";
    this.pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
    this.pen.textBaseline = "middle";
    // Marks shrink where nodes crowd together, or a city would be one blot.
    this.room = data.spacing * camera.k;
    this.lineScale = clamp(0.5 + this.room / 45, 0.6, 1.15);
    this.dotScale = clamp(this.room / 34, 0.22, 1.1);
  }

  x(mapX) {
    return (mapX - this.camera.x) * this.camera.k + this.width / 2;
  }

  y(mapY) {
    return (mapY - this.camera.y) * this.camera.k + this.height / 2;
  }

  inView(element) {
    const found = [];
    this.data[element].bounds.forEach(([left, top, right, bottom], index) => {
      if (this.x(right) > 0 && this.x(left) < this.width && this.y(bottom) > 0 && this.y(top) < this.height) {
        found.push(index);
      }
    });
    return found;
  }

  // `layers` has the chosen layer, or undefined, for "link" and for "node".
  network(layers) {
    const [links, nodes] = [this.inView("link"), this.inView("node")];
    const crowded = this.room < 24;
    const paintLinks = (wanted) =>
      this.byClass(links, layers.link, wanted, (members, { colour, weight }) =>
        this.lines(members, colour, linkWidth(Math.max(weight, 0)) * shrunk(this.lineScale, weight, 1)),
      );
    const paintNodes = (wanted) =>
      this.byClass(nodes, layers.node, wanted, (members, { colour, weight }) => {
        const radius = nodeRadius(weight) * shrunk(this.dotScale, weight, Math.min(0.3 + this.room / 20, 0.7));
        if (weight >= 0) this.dots(members, colour, radius, crowded ? null : "#fff");
        else if (!crowded) this.dots(members, "#98a2ae", 2.2 * this.dotScale);
      });
    // Nodes lie over links, but in a crowd whatever is light lies under whatever is heavy.
    paintNodes((weight) => crowded && weight < 0.3);
    paintLinks((weight) => !crowded || weight < 0.5);
    paintNodes((weight) => !crowded || weight >= 0.3);
    paintLinks((weight) => crowded && weight >= 0.5);
    this.arrows();
    this.sources();
    this.numbers();
    const { sources } = this.data.node;
    if (sources.length <= 12 || this.room > 40) this.labels("node", nodes.filter((node) => sources.includes(node)), INK);
    if (this.room > 70 && nodes.length <= 3 * MOST_LABELS) {
      this.labels("node", nodes.filter((node) => !sources.includes(node)), "#3c4756");
      this.labels("link", links, "#7a4a12");
    }
  }

  // Those without a value first, then each class from the lightest to the heaviest.
  byClass(indices, layer, wanted, paint) {
    const swatches = [{ colour: this.data.neutral, weight: -1 }, ...(layer?.swatches ?? [])];
    const groups = swatches.map((swatch) => ({ swatch, members: [] }));
    for (const index of indices) groups[layer ? layer.classes[index] + 1 : 0].members.push(index);
    groups.sort((a, b) => a.swatch.weight - b.swatch.weight);
    for (const { swatch, members } of groups) if (wanted(swatch.weight)) paint(members, swatch);
  }

  // Short paths rasterise much faster than one that covers the whole canvas.
  lines(links, colour, width) {
    const pen = Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    for (const link of links) {
      const path = this.data.link.paths[link];
      pen.beginPath();
      for (let i = 0; i < path.length; i += 2) pen.lineTo(this.x(path[i]), this.y(path[i + 1]));
      pen.stroke();
    }
  }

  dots(nodes, colour, radius, rim) {
    const pen = Object.assign(this.pen, { fillStyle: colour, strokeStyle: rim ?? colour, lineWidth: 0.9 });
    for (const node of nodes) {
      const [x, y] = this.data.node.paths[node];
      pen.beginPath();
      pen.arc(this.x(x), this.y(y), radius, 0, 2 * Math.PI);
      pen.fill();
      if (rim) pen.stroke();
    }
  }

  // A dark shape with a white edge, which shows on any colour.
  symbol(corners) {
    const pen = Object.assign(this.pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 2 });
    pen.beginPath();
    for (const [x, y] of corners) pen.lineTo(x, y);
    pen.closePath();
    pen.stroke();
    pen.fill();
  }

  arrows() {
    const size = clamp(2.6 + this.room / 10, 3.2, 6);
    for (const link of this.data.link.oneWay) {
      const { x, y, dx, dy } = halfway(this.data.link.paths[link]);
      const corner = ([along, aside]) => [
        this.x(x) + size * (along * dx - aside * dy),
        this.y(y) + size * (along * dy + aside * dx),
      ];
      this.symbol([[1.1, 0], [-0.9, 0.85], [-0.4, 0], [-0.9, -0.85]].map(corner));
    }
  }

  sources() {
    const half = clamp(3 + this.room / 10, 3.5, 6);
    for (const node of this.data.node.sources) {
      const [x, y] = this.data.node.paths[node];
      const corner = ([across, down]) => [this.x(x) + half * across, this.y(y) + half * down];
      this.symbol([[-1, -1], [1, -1], [1, 1], [-1, 1]].map(corner));
    }
  }

  // Each action's number on a short stalk, so that it hides neither its own link nor an earlier number.
  numbers() {
    const wanted = this.data.actions.flatMap(({ numbered }, action) =>
      numbered.map(([element, index]) => {
        const { x, y, dx, dy } = halfway(this.data[element].paths[index]);
        return { action, footX: this.x(x), footY: this.y(y), aside: Math.atan2(-Math.abs(dx), dx < 0 ? -dy : dy) };
      }),
    );
    const inView = wanted.filter(({ footX, footY }) => this.shows(footX, footY, 0));
    const feet = inView.slice(0, this.data.mostNumbers);
    for (const foot of feet) {
      const places = [2.1, 3.8, 5.5].flatMap((reach) =>
        [0, 4, 1, -1, 3, -3, 2, -2].map((turn) => {
          const angle = foot.aside + (turn * Math.PI) / 4;
          return { x: foot.footX + reach * BADGE * Math.cos(angle), y: foot.footY + reach * BADGE * Math.sin(angle) };
        }),
      );
      const free = ({ x, y }) =>
        this.shows(x, y, BADGE + 1) &&
        this.badges.every((other) => Math.hypot(other.x - x, other.y - y) > 2 * BADGE + 2) &&
        feet.every(({ footX, footY }) => Math.hypot(footX - x, footY - y) > BADGE + 3);
      const place = places.find(free);
      if (place) this.badges.push({ ...foot, ...place });
    }
    this.unnumbered = inView.length - this.badges.length;
    this.pen.save();
    const pen = Object.assign(this.pen, { strokeStyle: INK, lineWidth: 1.4, textAlign: "center" });
    for (const { footX, footY, x, y } of this.badges) {
      pen.beginPath();
      pen.moveTo(footX, footY);
      pen.lineTo(x, y);
      pen.stroke();
    }
    for (const { action, x, y } of this.badges) {
      pen.beginPath();
      pen.arc(x, y, BADGE, 0, 2 * Math.PI);
      pen.fillStyle = "#fff";
      pen.fill();
      pen.stroke();
      pen.fillStyle = INK;
      pen.font = `bold 12px ${getComputedStyle(document.body).fontFamily}`;
      pen.fillText(action + 1, x, y + 1, 1.7 * BADGE);
      this.taken.push({ x: x - BADGE, y, end: x + BADGE });
    }
    pen.restore();
  }

  // Whether a point of the canvas is in the part that the reader sees, by at least `margin`.
  shows(x, y, margin) {
    const [across, down] = [this.width, this.height].map((side) => side / (2 * this.overscan) - margin);
    return Math.abs(x - this.width / 2) <= across && Math.abs(y - this.height / 2) <= down;
  }

  // Ids beside their links or nodes, leaving out any that would cover another.
  labels(element, indices, colour) {
    const pen = Object.assign(this.pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3 });
    for (const index of indices) {
      const id = this.data[element].ids[index];
      const text = id.length > 24 ? `${id.slice(0, 23)}…` : id;
      const width = pen.measureText(text).width;
      const [x, y] = this.labelPlace(element, this.data[element].paths[index], width);
      if (this.taken.some((other) => Math.abs(other.y - y) < 14 && x < other.end && other.x < x + width + 4)) continue;
      this.taken.push({ x, y, end: x + width + 4 });
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }

  // The left end of a label: aside from a link, or on a node's open side, and within the map's margin.
  labelPlace(element, path, width) {
    const { x, y, dx, dy } = halfway(path);
    const angle = element === "link" ? Math.atan2(-Math.abs(dx), dx < 0 ? -dy : dy) : openSide(this.data, path);
    const [across, down] = [Math.cos(angle), Math.sin(angle)];
    const wanted = this.x(x) + 10 * across + (width / 2) * (clamp(2 * across, -1, 1) - 1);
    const left = clamp(wanted, this.x(Math.min(x, 0)) - 32, this.x(Math.max(x, this.data.size[0])) + 32 - width);
    return [left, this.y(y) + 15 * (left === wanted ? down : Math.sign(down) || -1)];
  }

  // A bright casing round the links and nodes of `found`. Pumps and valves may be too short for a line to show.
  highlight(found, colour, named) {
    const few = found.link.length + found.node.length <= MOST_LABELS;
    this.lines(found.link, colour, few ? 13 : 7);
    this.dots(found.node, colour, few ? 10 : 5);
    this.lines(found.link, INK, few ? 3 : 1.5);
    this.dots(found.node, INK, few ? 4 : 2);
    if (named && few) for (const element of ["link", "node"]) this.labels(element, found[element], INK);
  }
}

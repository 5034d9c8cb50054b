// A network on a canvas, which stays quick with thousands of sites. The names are text above it, and never overlap.

const SITE_STYLES = {
  supplier: {
    colour: "#2f9470",
    corners: [
      [0, -1.2],
      [1.15, 0.8],
      [-1.15, 0.8],
    ],
  },
  pc: {
    colour: "#dd7a1f",
    corners: [
      [-0.9, -0.9],
      [0.9, -0.9],
      [0.9, 0.9],
      [-0.9, 0.9],
    ],
  },
  warehouse: {
    colour: "#805ad5",
    corners: [
      [0, -1.25],
      [1.25, 0],
      [0, 1.25],
      [-1.25, 0],
    ],
  },
  customer: { colour: "#2b6cb0" },
};
const IDLE = "#aab4c2";
const MOST_ARROWS = 150;
const MOST_NAMES = 300;
const MOST_MINOR_NAMES = 30;
const LABEL_HEIGHT = 15;
const LABEL_SIDES = [
  [0, -1],
  [1, 0],
  [-1, 0],
  [0, 1],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];
const PADDING = 44;

function overlap(a, b) {
  return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;
}

function distanceToLane(x, y, { from, to }) {
  const [dx, dy] = [to.px - from.px, to.py - from.py];
  const share = Math.max(0, Math.min(1, ((x - from.px) * dx + (y - from.py) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(from.px + share * dx - x, from.py + share * dy - y);
}

function nearest(items, distance, reach) {
  let found = null;
  for (const item of items) if (distance(item) < reach) [found, reach] = [item, distance(item)];
  return found;
}

function extent(values) {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return { middle: (low + high) / 2, size: high - low };
}

class NetworkMap {
  constructor(root, network, onPick) {
    Object.assign(this, { root, network, onPick, lanes: [], picked: null });
    this.canvas = root.querySelector("canvas");
    this.pen = this.canvas.getContext("2d");
    this.sites = new Map(network.sites.map(([name, kind, x, y]) => [name, { name, kind, x, y, volume: 0 }]));
    const sites = [...this.sites.values()];
    for (const kind of Object.keys(SITE_STYLES)) {
      const alike = sites.filter((site) => site.kind === kind);
      for (const site of alike)
        site.size = Math.max(
          1.8,
          Math.min(kind === "customer" ? 5.5 : 7.5, (kind === "customer" ? 40 : 80) / alike.length ** 0.5),
        );
    }
    [this.across, this.down] = [extent(sites.map(({ x }) => x)), extent(sites.map(({ y }) => y))];
    this.land = new Path2D();
    for (const ring of network.land ?? []) {
      for (let at = 0; at < ring.length; at += 2) this.land[at ? "lineTo" : "moveTo"](ring[at], ring[at + 1]);
      this.land.closePath();
    }
    root.style.height = `min(${network.height}px, ${network.keepsShape ? "125vw" : "200vw"})`;
    this.fit();
    this.listen();
    new ResizeObserver(() => this.draw()).observe(root);
  }

  // Each lane has the names `origin` and `destination`, a `volume`, a `colour` and a `text`. `marks` rings some sites.
  show(lanes, marks = new Map()) {
    for (const site of this.sites.values()) Object.assign(site, { volume: 0, mark: marks.get(site.name) });
    this.lanes = lanes
      .map((lane) => ({ ...lane, from: this.sites.get(lane.origin), to: this.sites.get(lane.destination) }))
      .sort((a, b) => Boolean(b.isFaint) - Boolean(a.isFaint) || a.volume - b.volume);
    for (const { from, to, volume } of this.lanes) for (const site of [from, to]) site.volume += volume;
    this.draw();
  }

  pick(name) {
    this.picked = this.sites.get(name) ?? null;
    if (this.picked && this.zoom > 1 && !this.isInView(this.picked)) [this.x, this.y] = [this.picked.x, this.picked.y];
    this.draw();
  }

  fit() {
    [this.zoom, this.x, this.y] = [1, this.across.middle, this.down.middle];
  }

  // Zooms so that the place under the pixel (px, py) stays there.
  zoomBy(factor, px = this.width / 2, py = this.height / 2) {
    const zoom = Math.max(0.5, Math.min(500, this.zoom * factor));
    const share = 1 - this.zoom / zoom;
    this.zoom = zoom;
    this.moveBy((px - this.width / 2) * share, (py - this.height / 2) * share);
  }

  moveBy(right, down) {
    const within = (value, { middle, size }) => Math.max(middle - size / 2, Math.min(middle + size / 2, value));
    this.x = within(this.x + right / this.scaleX, this.across);
    this.y = within(this.y - down / this.scaleY, this.down);
    this.draw();
  }

  listen() {
    const { canvas, root } = this;
    const tip = root.querySelector(".tip");
    const siteAt = ({ offsetX: x, offsetY: y }) =>
      nearest(this.sites.values(), (site) => Math.hypot(site.px - x, site.py - y) - site.size, 7);
    let drag = null;
    canvas.onpointerdown = (event) => {
      drag = { x: event.clientX, y: event.clientY, hasMoved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (drag && (drag.hasMoved || Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > 4)) {
        this.moveBy(drag.x - event.clientX, drag.y - event.clientY);
        drag = { x: event.clientX, y: event.clientY, hasMoved: true };
      }
      const site = drag ? null : siteAt(event);
      const lane =
        drag || site ? null : nearest(this.lanes, (one) => distanceToLane(event.offsetX, event.offsetY, one), 4);
      canvas.style.cursor = site ? "pointer" : "grab";
      Object.assign(tip, { hidden: !site && !lane, textContent: site?.name ?? lane?.text ?? "" });
      tip.style.left = `${Math.max(0, Math.min(event.offsetX + 12, this.width - tip.offsetWidth))}px`;
      tip.style.top = `${Math.min(event.offsetY + 14, this.height - tip.offsetHeight)}px`;
    };
    canvas.onpointerup = (event) => {
      if (drag && !drag.hasMoved) this.onPick(siteAt(event)?.name ?? null);
      drag = null;
    };
    canvas.onpointerleave = canvas.onpointercancel = () => ([drag, tip.hidden] = [null, true]);
    canvas.ondblclick = (event) => this.zoomBy(2, event.offsetX, event.offsetY);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
    };
    const [closer, further, whole] = root.querySelectorAll(".zoom button");
    closer.onclick = () => this.zoomBy(2);
    further.onclick = () => this.zoomBy(0.5);
    whole.onclick = () => {
      this.fit();
      this.draw();
    };
  }

  isInView({ px, py }) {
    return px >= 0 && py >= 0 && px <= this.width && py <= this.height;
  }

  draw() {
    const { canvas, pen, network } = this;
    const [width, height] = ([this.width, this.height] = [this.root.clientWidth, this.root.clientHeight]);
    const side = network.keepsShape ? Math.min(PADDING, width / 14) : width / 9;
    const fits = [(width - 2 * side) / (this.across.size || 1e-9), (height - 2 * PADDING) / (this.down.size || 1e-9)];
    [this.scaleX, this.scaleY] = fits.map((fit) => this.zoom * (network.keepsShape ? Math.min(...fits) : fit));
    for (const site of this.sites.values()) {
      site.px = width / 2 + (site.x - this.x) * this.scaleX;
      site.py = height / 2 - (site.y - this.y) * this.scaleY;
    }
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    canvas.style.touchAction = this.zoom > 1 ? "none" : "pan-y";
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = pen.lineJoin = "round";
    if (network.land) this.drawLand();
    this.drawLanes();
    const isPartner = new Set(this.lanes.filter((lane) => this.isPicked(lane)).flatMap(({ from, to }) => [from, to]));
    const rank = (site) =>
      8 * (site === this.picked) +
      4 * Boolean(site.mark) +
      2 * (site.volume > 0) +
      (site.volume > 0 && site.kind !== "customer") +
      isPartner.has(site) / 2;
    const sites = [...this.sites.values()].filter((site) => this.isInView(site));
    sites.sort((a, b) => rank(a) - rank(b) || a.volume - b.volume);
    for (const site of sites) this.drawSite(site);
    this.writeNames(sites.reverse());
  }

  drawLand() {
    const { pen, width, height, scaleX, scaleY } = this;
    const land = new Path2D();
    land.addPath(
      this.land,
      new DOMMatrix([scaleX, 0, 0, -scaleY, width / 2 - this.x * scaleX, height / 2 + this.y * scaleY]),
    );
    pen.fillStyle = "#dfeaf4";
    pen.fillRect(0, 0, width, height);
    Object.assign(pen, { fillStyle: "#fbfaf6", strokeStyle: "#b9c3cf", lineWidth: 0.8 });
    pen.fill(land);
    pen.stroke(land);
  }

  isPicked({ from, to }) {
    return from === this.picked || to === this.picked;
  }

  drawLanes() {
    const { pen, lanes } = this;
    const most = lanes.reduce((largest, lane) => Math.max(largest, lane.volume), 0);
    const crowding = Math.max(1, lanes.length / 100 / this.zoom) ** 0.2;
    for (const lane of lanes) {
      const { from, to } = lane;
      pen.globalAlpha = this.picked ? (this.isPicked(lane) ? 0.9 : 0.2) : lane.isFaint ? 0.3 : 0.6;
      pen.strokeStyle = pen.fillStyle = lane.colour;
      pen.lineWidth = Math.max(lanes.length > MOST_ARROWS ? 0.7 : 1.2, (8 * Math.sqrt(lane.volume / most)) / crowding);
      pen.beginPath();
      pen.moveTo(from.px, from.py);
      pen.lineTo(to.px, to.py);
      pen.stroke();
      if (lanes.length <= MOST_ARROWS && Math.hypot(to.px - from.px, to.py - from.py) > 45) this.drawArrow(from, to);
    }
    pen.globalAlpha = 1;
  }

  drawArrow(from, to) {
    const { pen } = this;
    const size = 3.5 + 0.7 * pen.lineWidth;
    pen.save();
    pen.translate(from.px + 0.58 * (to.px - from.px), from.py + 0.58 * (to.py - from.py));
    pen.rotate(Math.atan2(to.py - from.py, to.px - from.px));
    pen.globalAlpha = Math.min(1, 1.5 * pen.globalAlpha);
    pen.fill(new Path2D(`M${size} 0L${-size} ${0.8 * size}V${-0.8 * size}Z`));
    pen.restore();
  }

  radius(site) {
    return Math.min(Math.max(site.size, 5), site.size * Math.sqrt(Math.max(1, this.zoom))) * (site.volume ? 1 : 0.7);
  }

  drawSite(site) {
    const { pen } = this;
    const { colour, corners } = SITE_STYLES[site.kind];
    const radius = this.radius(site);
    pen.beginPath();
    if (corners) for (const [x, y] of corners) pen.lineTo(site.px + radius * x, site.py + radius * y);
    else pen.arc(site.px, site.py, radius, 0, 2 * Math.PI);
    pen.closePath();
    Object.assign(pen, { fillStyle: site.volume ? colour : IDLE, strokeStyle: "#fff", lineWidth: 2 });
    if (radius > 3) pen.stroke();
    pen.fill();
    if (site === this.picked || site.mark) {
      pen.beginPath();
      pen.arc(site.px, site.py, radius + 5, 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: site === this.picked ? "#1a2433" : site.mark, lineWidth: 2.5 });
      pen.stroke();
    }
  }

  // Names the sites in the order of their importance, each on the first side that is free, or not at all.
  writeNames(sites) {
    const layer = this.root.querySelector(".names");
    const family = getComputedStyle(layer).fontFamily;
    const marker = (site, half = this.radius(site)) => ({
      left: site.px - half,
      top: site.py - half,
      width: 2 * half,
      height: 2 * half,
    });
    const isMajor = (site) => site === this.picked || site.mark || (site.kind !== "customer" && site.volume > 0);
    const [major, minor] = [sites.filter(isMajor).slice(0, MOST_NAMES), sites.filter((site) => !isMajor(site))];
    const isCrowded = minor.length > MOST_NAMES;
    const taken = major.map((site) => marker(site));
    const dots = isCrowded ? [] : minor.map((site) => marker(site));
    const isFree = (box, others) => !others.some((other) => overlap(box, other));
    const names = [];
    const write = (site, className) => {
      const text = site.name.length > 28 ? `${site.name.slice(0, 27)}…` : site.name;
      this.pen.font = `${className === "major" ? 600 : 400} 11px ${family}`;
      const boxes = this.boxesAround(site, Math.ceil(this.pen.measureText(text).width) + 4).filter((box) =>
        isFree(box, taken),
      );
      const box = boxes.find((one) => isFree(one, dots)) ?? (className === "major" && boxes[0]); // that may hide a dot
      if (!box) return;
      taken.push(box);
      names.push(element("span", { textContent: text, className }));
      for (const [side, pixels] of Object.entries(box)) names.at(-1).style[side] = `${pixels}px`;
    };
    for (const site of major) write(site, "major");
    const most =
      names.length + (isCrowded ? 0 : this.network.keepsShape ? MOST_MINOR_NAMES * (this.width / 1200) + 10 : Infinity);
    for (const site of minor) if (names.length < most) write(site, site.volume ? "" : "idle");
    layer.replaceChildren(...names);
  }

  // The places in view for a name of this width.
  boxesAround(site, width) {
    const gap = this.radius(site) + (site.mark || site === this.picked ? 7 : 2);
    const boxes = LABEL_SIDES.map(([x, y]) => ({
      left: Math.round(site.px + x * (gap + width / 2) - width / 2),
      top: Math.round(site.py + y * (gap + LABEL_HEIGHT / 2) - LABEL_HEIGHT / 2),
      width,
      height: LABEL_HEIGHT,
    }));
    const buttons = { left: this.width - 48, top: 0, width: 48, height: 110 };
    const fits = ({ left, top }) =>
      left >= 0 && top >= 0 && left + width <= this.width && top + LABEL_HEIGHT <= this.height;
    const inView = boxes.filter((box) => fits(box) && !overlap(box, buttons));
    // In the first and the last echelon, the outer side is clear of lanes.
    const isOuter = !this.network.keepsShape && Math.abs(site.x - this.across.middle) === this.across.size / 2;
    const outward = boxes[site.x > this.across.middle ? 1 : 2];
    return isOuter && inView.includes(outward) ? [outward] : inView;
  }
}

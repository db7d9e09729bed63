// The maps of a driver's sheet, as SVG in black and grey.

const METRES_A_DEGREE = 111320;
const LEAST_VIEW_M = 250;
const GAIN_TO_TURN = 1.3; // North is up, unless turning a close map enlarges it by so much.
const KERB_PX = 2.4; // Each pass is drawn to one side, so that both ways along a street show.
const NUMBER_PX = 7.5; // The radius of a number's ring.
const NAME_PX = 9;
const NEARBY_PX = 70; // The names of streets further from the route would only be clutter.
const pen = document.createElement("canvas").getContext("2d"); // For the widths of names.
pen.font = `${NAME_PX}px Arial, "Liberation Sans", "DejaVu Sans Condensed", sans-serif`; // As in sheet.css.

const linesOf = (steps) => steps.flatMap((step) => StreetMap.prototype.lines.call(data.map, step.arcs));
const pointsOf = (steps) => [...linesOf(steps).flat(), ...steps.map((step) => step.point).filter(Boolean)];

/** Returns a map of the streets that some lines collect, or nothing if they have no positions. */
function detailMap(truck, lines, width, height) {
  const steps = lines.flatMap((line) => line.all);
  const work = pointsOf(steps.filter(isCollecting));
  const all = pointsOf(steps);
  if (!all.length) return null;
  const map = new SheetMap(work.length ? work : all, width, height, { extras: all, mayTurn: true });
  map.drawStreets();
  map.drawNews(truck.news, steps);
  map.drawRoute(steps, true);
  map.drawSites(truck);
  map.drawNumbers(lines);
  map.drawNames(steps);
  return map.root;
}

/** Returns a small map of the whole day, with the numbers of its breaks and visits to dumps. */
function overviewMap(truck, lines, width, height) {
  const points = pointsOf(truck.steps);
  if (!points.length) return null;
  const map = new SheetMap(points, width, height);
  map.drawStreets();
  map.drawRoute(truck.steps, false);
  map.drawSites(truck);
  map.drawNumbers(lines.filter((line) => ["unload", "break"].includes(line.action)));
  return map.root;
}

class SheetMap {
  /** It shows all `points`, and the `extras` too if that costs little of the scale. */
  constructor(points, width, height, { extras = points, mayTurn = false } = {}) {
    const north = data.map.inDegrees ? METRES_A_DEGREE : 1;
    const east = data.map.inDegrees ? north * Math.cos((points[0][0] * Math.PI) / 180) : 1;
    const margin = Math.min(56, height / 5);
    const frameOf = (shown, degrees) => {
      const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
      const metres = ([y, x]) => L.point(x * east * cos + y * north * sin, x * east * sin - y * north * cos);
      const bounds = L.bounds(shown.map(metres));
      const { x, y } = bounds.getSize();
      const closest = data.map.inDegrees || !(x || y) ? width / LEAST_VIEW_M : Infinity;
      const scale = Math.min((width - margin) / x, (height - margin) / y, closest);
      return { degrees, metres, middle: bounds.getCenter(), scale };
    };
    const upright = frameOf(points, 0);
    const turned = (mayTurn ? [30, -30, 60, -60, 90] : []).map((degrees) => frameOf(points, degrees));
    const best = turned.reduce((one, other) => (other.scale > one.scale ? other : one), upright);
    const tight = best.scale > GAIN_TO_TURN * upright.scale ? best : upright;
    const wide = frameOf(extras, tight.degrees);
    const { degrees, metres, middle, scale } = wide.scale > 0.75 * tight.scale ? wide : tight;
    this.pixel = (point) => metres(point).subtract(middle).multiplyBy(scale).add([width / 2, height / 2]);
    this.view = L.bounds([0, 0], [width, height]);
    this.taken = []; // Discs that a number or a name must keep clear of.
    this.root = svg("svg", { class: "sheet-map", width, height, viewBox: `0 0 ${width} ${height}` });
    this.ground = this.root.appendChild(svg("g", {}));
    this.drawScale(scale);
    this.drawCompass(degrees);
  }

  /** Returns those lines that reach into the view, in pixels. */
  visible(lines) {
    return lines.map((line) => line.map(this.pixel)).filter((line) => line.length && this.view.intersects(L.bounds(line)));
  }

  stroke(className, lines, ending = "") {
    this.ground.append(svg("path", { class: className, d: lines.map((line) => trace(line) + ending).join("") }));
  }

  drawScale(pixelsAMetre) {
    const most = this.view.max.x / 5 / pixelsAMetre;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].map((digit) => digit * power).find((each) => each <= most);
    const [length, y] = [metres * pixelsAMetre, this.view.max.y - 6];
    const words = metres >= 1000 ? `${metres / 1000} km` : `${Number(metres.toPrecision(1))} m`;
    this.root.append(
      svg("path", { class: "scale", d: `M8 ${y - 4}v4h${length}v-4` }),
      svg("text", { class: "scale-name", x: 12, y: y - 4 }, words),
    );
    for (let x = 8; x < Math.max(length, 40) + 12; x += 8) this.taken.push({ at: L.point(x, y - 5), radius: 7 });
  }

  drawCompass(degrees) {
    const needle = svg("path", { class: "arrow", d: "M0 -2l4 13l-4 -3l-4 3z" });
    const parts = [svg("circle", { r: 13, fill: "white" }), needle, svg("text", { y: -7, class: "site-name" }, "N")];
    this.root.append(svg("g", { class: "compass", transform: `translate(16 16) rotate(${degrees})` }, ...parts));
    this.taken.push({ at: L.point(16, 16), radius: 14 });
  }

  drawStreets() {
    const { shapes } = data.map;
    const sees = (point) => point && this.view.contains(this.pixel(point));
    this.links = [...shapes.keys()].filter((link) => sees(shapes[link][0]) || sees(shapes[link].at(-1)));
    // The legs of a matrix are no streets.
    if (!data.isMatrix) this.stroke("street", this.links.map((link) => L.LineUtil.simplify(shapes[link].map(this.pixel), 0.4)));
  }

  drawNews({ links }, steps) {
    const own = new Set(steps.filter(isCollecting).flatMap((step) => step.arcs.map((arc) => arc >> 1)));
    this.stroke("fresh", this.visible(links.filter((link) => own.has(link)).map((link) => data.map.shapes[link])));
  }

  drawRoute(steps, isClose) {
    const passes = (action) =>
      this.visible(linesOf(steps.filter((step) => step.action === action))).map((line) => shifted(line, isClose ? KERB_PX : 0));
    const [driven, collected] = [passes("drive"), passes("collect")];
    this.stroke(isClose ? "driven" : "driven far", driven);
    this.stroke(isClose ? "collected" : "collected far", collected);
    const heads = (lines, size, gap) =>
      lines.flatMap((line) => {
        const length = lengthOf(line);
        return length < (isClose ? 3 * size : gap / 2) ? [] : arrowheads(line, size, Math.min(gap, length), this.view);
      });
    this.stroke("arrow open", heads(driven, isClose ? 3 : 2.2, 80), "Z");
    if (isClose) this.stroke("arrow", heads(collected, 4.6, 60), "Z");
    for (const { point } of steps.filter((step) => step.action === "stop" && step.point)) {
      const { x, y } = this.pixel(point);
      this.ground.append(svg("circle", { cx: x, cy: y, r: isClose ? 3.5 : 1.5 }));
      if (isClose) this.taken.push({ at: L.point(x, y), radius: 4 });
    }
    // Numbers keep off the collected streets, or a matrix's legs, as far as they can.
    this.ink = (data.isMatrix ? driven : collected).flatMap((line) => Array.from({ length: Math.min(lengthOf(line), 2000) / 6 + 1 }, (_, at) => along(line, 6 * at)));
  }

  drawSites({ steps }) {
    const visited = (site) => steps.some(({ action, point }) =>
      (site.kind === "dump" ? action === "unload" : action === "start" || action === "finish") && String(point) === String(site.point));
    const drawn = data.sites.filter((site) => site.point && visited(site) && this.view.contains(this.pixel(site.point)));
    for (const { kind, point } of drawn) {
      const at = this.pixel(point);
      const shape = { depot: "m-5.5 -5.5h11v11h-11z", dump: "m0 -7l7 12h-14z", start: "m0 -7l7 7l-7 7l-7 -7z" }[kind];
      this.root.append(svg("path", { class: `place-${kind}`, d: trace([at]) + shape }));
      this.taken.push({ at, radius: 8 });
    }
    for (const { kind, title, point } of drawn) {
      const words = kind === "dump" ? title.slice(0, 24) : String(point) === String(steps.at(-1).point) ? "Depot" : "Start";
      const half = pen.measureText(words).width / 1.8;
      const sides = [[0, -14], [0, 14], [half + 11, 0], [-half - 11, 0], [half, -14], [-half, -14], [half, 14], [-half, 14]];
      sides.some((side) => this.write(words, this.pixel(point).add(side), 0, "site-name"));
    }
  }

  /** Puts each line's number beside the start of its work, with a pointer to the spot. */
  drawNumbers(lines) {
    for (const { number, own, novelty } of lines.filter((line) => line.number)) {
      const [line] = linesOf(own).map((each) => shifted(each.map(this.pixel), KERB_PX));
      const spot = line ? along(line, Math.min(lengthOf(line) * 0.3, 16)) : own[0].point && this.pixel(own[0].point);
      if (!spot || !this.view.contains(spot)) continue;
      const at = this.placeNear(spot);
      this.taken.push({ at, radius: NUMBER_PX });
      this.ground.append(svg("path", { class: "pointer", d: trace([spot, at]) }));
      const ring = svg("circle", { cx: at.x, cy: at.y, r: NUMBER_PX });
      this.root.append(svg("g", { class: novelty ? "step is-new" : "step" }, ring, svg("text", { x: at.x, y: at.y }, number)));
    }
  }

  placeNear(spot) {
    const ink = this.ink.filter((pixel) => pixel.distanceTo(spot) < 70);
    let best = { cost: Infinity };
    for (const reach of [13, 18, 26, 36, 48, 60]) {
      for (let turn = 0; turn < 16 && reach < best.cost; turn++) {
        const at = spot.add([reach * Math.cos((turn * Math.PI) / 8), reach * Math.sin((turn * Math.PI) / 8)]);
        const covered = ink.filter((pixel) => pixel.distanceTo(at) < NUMBER_PX + 2.5).length;
        const cost = reach + 9 * covered + (this.isFree(at, NUMBER_PX + 1) ? 0 : 1000);
        if (cost < best.cost) best = { cost, at };
      }
    }
    return best.at;
  }

  /** Names each street once, beside a straight piece that has room. Those of the route come first. */
  drawNames(steps) {
    const { names, shapes } = data.map;
    const arcsOf = (own) => new Set(own.flatMap((step) => step.arcs.map((arc) => arc >> 1)));
    const [collected, driven] = [arcsOf(steps.filter(isCollecting)), arcsOf(steps)];
    const pieces = this.links.filter((link) => names[link]).flatMap((link) => {
      const line = L.LineUtil.simplify(shapes[link].map(this.pixel), 3);
      const rank = collected.has(link) + driven.has(link);
      return line.slice(1).map((to, at) => ({ name: names[link], rank, from: line[at], to, length: to.distanceTo(line[at]) }));
    });
    const lengths = new Map();
    for (const { name, length } of pieces) lengths.set(name, (lengths.get(name) ?? 0) + length);
    const written = new Set();
    for (const { name, rank, from, to, length } of pieces.sort((a, b) => b.rank - a.rank || b.length - a.length)) {
      if (written.has(name) || length < 8 || lengths.get(name) < (rank ? 0.45 : 1.2) * pen.measureText(name).width) continue;
      if (!rank && !this.ink.some((pixel) => pixel.distanceTo(from) < NEARBY_PX)) continue;
      const angle = Math.atan((to.y - from.y) / (to.x - from.x));
      const across = L.point(Math.sin(angle), -Math.cos(angle)).multiplyBy(rank ? 10.5 : 6);
      const spots = [0.5, 0.75, 0.25].flatMap((share) => [1, -1].map((side) => along([from, to], share * length).add(across.multiplyBy(side))));
      if (spots.some((at) => this.write(name, at, angle, rank ? "name" : "name other"))) written.add(name);
    }
  }

  /** Writes words around a pixel, if there is room. */
  write(words, at, angle, className) {
    const half = pen.measureText(words).width / 2;
    const discs = [];
    for (let x = 3 - half; x < half; x += 5) discs.push({ at: at.add([x * Math.cos(angle), x * Math.sin(angle)]), radius: 4.5 });
    if (!discs.every((disc) => this.isFree(disc.at, disc.radius))) return false;
    // A name may cross one street of the route, but not run along it.
    const near = this.ink.filter((pixel) => pixel.distanceTo(at) < half + 5);
    const covered = near.filter((pixel) => discs.some((disc) => disc.at.distanceTo(pixel) < 5)).length;
    if (covered > { "site-name": Infinity, name: 2, "name other": 0 }[className]) return false;
    this.taken.push(...discs);
    const transform = `translate(${at.x.toFixed(1)} ${at.y.toFixed(1)}) rotate(${((angle * 180) / Math.PI).toFixed(0)})`;
    this.root.append(svg("text", { class: className, transform }, words));
    return true;
  }

  isFree(at, radius) {
    const { x, y } = this.view.max;
    const isInside = radius <= at.x && at.x <= x - radius && radius <= at.y && at.y <= y - radius;
    return isInside && this.taken.every((disc) => Math.hypot(disc.at.x - at.x, disc.at.y - at.y) >= disc.radius + radius);
  }
}

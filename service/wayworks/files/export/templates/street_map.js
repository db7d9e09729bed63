// A Leaflet map whose background is the network itself, so that it needs no tiles.
// Leaflet reads a string in a tooltip or a popup as markup: give it an element instead.

const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const ARROWS_FROM_PX = 24; // A shorter line has no room for an arrow.
const LABEL_ROOM_PX = 90;
const LINES_IN_A_PATH = 200; // A canvas is slow to stroke a path of many thousands.

class StreetMap {
  constructor(id, { shapes, names, inDegrees, fromOsm }) {
    this.shapes = shapes;
    this.names = names;
    this.map = L.map(id, {
      crs: inDegrees ? L.CRS.EPSG3857 : L.CRS.Simple,
      renderer: L.canvas({ tolerance: 4 }),
      minZoom: inDegrees ? 1 : -30,
      maxZoom: inDegrees ? 19 : 30,
      zoomSnap: 0.25,
    });
    this.map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
    if (fromOsm) this.map.attributionControl.addAttribution(OSM_CREDIT);
    if (inDegrees) L.control.scale({ imperial: false }).addTo(this.map);
    if (byId("online-map")) this.offerTiles(byId("online-map"), byId("online-map-note"));

    const drawn = shapes.filter((shape) => shape.length);
    const streets = backdrop(drawn, { color: "#c6ccd3", weight: 1.3 });
    const bounds = drawn.length ? streets.getBounds() : L.latLngBounds([[0, 0], [1, 1]]);
    // A plane has no scale that we know, so there "close" is twice the scale of the whole.
    this.closeZoom = inDegrees ? 17 : Math.min(this.map.getBoundsZoom(bounds) + 1, 20);
    this.fit(bounds);
    streets.addTo(this.map);

    this.arrowSets = [];
    this.arrows = L.layerGroup().addTo(this.map);
    this.labels = L.layerGroup().addTo(this.map);
    this.map.on("moveend", () => {
      this.drawArrows();
      this.drawLabels();
    });
    this.drawLabels();
  }

  /** OpenStreetMap blocks a request with no Referer, which only a page from a web server sends. */
  offerTiles(box, note) {
    if (!["http:", "https:"].includes(location.protocol)) {
      box.disabled = true;
      note.textContent = "(it refuses pages opened from disk; use a web server)";
      return;
    }
    // The policy overrides a server's "no-referrer", and keeps the page's path to ourselves.
    const options = { attribution: OSM_CREDIT, maxZoom: 19, opacity: 0.6, referrerPolicy: "origin" };
    const tiles = L.tileLayer(OSM_TILES, options);
    tiles.on("loading remove", () => (note.textContent = ""));
    tiles.on("tileerror", () => (note.textContent = "(it cannot be reached, or has refused)"));
    box.addEventListener("change", () => (box.checked ? tiles.addTo(this.map) : tiles.remove()));
  }

  /** Returns the lines of successive arcs. An arc is 2 * link, or 2 * link + 1 in reverse. */
  lines(arcs) {
    const lines = [];
    let joins = false;
    for (const arc of arcs) {
      const shape = [...this.shapes[arc >> 1]];
      if (arc & 1) shape.reverse();
      if (joins && shape.length) lines.at(-1).push(...shape);
      else if (shape.length) lines.push(shape);
      joins = shape.length > 0;
    }
    return lines;
  }

  dot(point, style) {
    return L.circleMarker(point, { radius: 5, color: "white", weight: 1.5, fillOpacity: 1, ...style });
  }

  /** Returns a layer of some links and points. */
  place({ links, points }, style) {
    return L.featureGroup([
      L.polyline(links.map((link) => this.shapes[link]), style),
      ...points.map((point) => L.circleMarker(point, { radius: 8, ...style, dashArray: null })),
    ]);
  }

  fit(bounds) {
    if (!bounds.isValid()) return;
    this.map.fitBounds(bounds, { padding: [30, 30], maxZoom: this.closeZoom, animate: false });
  }

  /** Keeps some points in close view, and leaves the map alone while they are. */
  follow(points) {
    if (!points.length) return;
    const bounds = L.latLngBounds(points);
    const isClose = this.map.getZoom() >= this.closeZoom - 1.5;
    if (!isClose || !this.map.getBounds().pad(-0.1).contains(bounds)) this.fit(bounds);
  }

  /** Shows the direction of lines. Each set is { lines, color, size, weight, gap }, in pixels. */
  setArrows(sets) {
    this.arrowSets = sets;
    this.drawArrows();
  }

  /** Names each street in a close view once, on its longest piece that has room. */
  drawLabels() {
    this.labels.clearLayers();
    if (this.map.getZoom() < this.closeZoom - 1.5) return;
    const view = this.map.getBounds().pad(-0.04);
    const pieces = this.shapes.flatMap((shape, link) => {
      const name = this.names[link];
      const half = shape.length >> 1;
      if (!name || !half || !view.contains(shape[half]) && !view.contains(shape[half - 1])) return [];
      const [from, to] = [this.map.project(shape[half - 1]), this.map.project(shape[half])];
      const length = this.map.project(shape[0]).distanceTo(this.map.project(shape.at(-1)));
      const angle = Math.atan((to.y - from.y) / (to.x - from.x)) || 0;
      return [{ name, length, angle, middle: from.add(to).divideBy(2) }];
    });
    const placed = [];
    for (const piece of pieces.sort((a, b) => b.length - a.length)) {
      const clashes = (other) =>
        other.name === piece.name || other.middle.distanceTo(piece.middle) < LABEL_ROOM_PX;
      if (piece.length < LABEL_ROOM_PX / 2 || placed.some(clashes)) continue;
      placed.push(piece);
      const html = element("bdi", "", piece.name);
      html.style.transform = `translate(-50%, -50%) rotate(${piece.angle}rad) translateY(-13px)`;
      const icon = L.divIcon({ className: "street-name", html, iconSize: [0, 0] });
      L.marker(this.map.unproject(piece.middle), { icon, interactive: false, keyboard: false })
        .addTo(this.labels);
    }
  }

  drawArrows() {
    this.arrows.clearLayers();
    const view = this.map.getPixelBounds();
    for (const { lines, color, size, weight, gap = 90 } of this.arrowSets) {
      const heads = lines.flatMap((line) =>
        arrowheads(line.map((point) => this.map.project(point)), size, gap, view));
      const drawn = heads.map((head) => head.map((pixel) => this.map.unproject(pixel)));
      L.polyline(drawn, { color, weight, smoothFactor: 0, interactive: false }).addTo(this.arrows);
    }
  }
}

/** Returns a layer of any number of lines, which takes no clicks. */
function backdrop(lines, style) {
  const layer = L.featureGroup();
  for (let first = 0; first < lines.length; first += LINES_IN_A_PATH) {
    L.polyline(lines.slice(first, first + LINES_IN_A_PATH), { ...style, interactive: false }).addTo(layer);
  }
  return layer;
}

/** Returns the three corners of each arrowhead along a line of pixels, within a view. */
function arrowheads(pixels, size, gap, view) {
  const lengths = pixels.slice(1).map((pixel, index) => pixel.distanceTo(pixels[index]));
  const total = lengths.reduce((sum, length) => sum + length, 0);
  if (total < Math.min(gap, ARROWS_FROM_PX)) return [];
  const heads = [];
  // Off the middle, so that the arrows of a street that is driven both ways do not cross.
  let next = 0.68 * Math.min(gap, total);
  lengths.forEach((length, index) => {
    const [from, to] = [pixels[index], pixels[index + 1]];
    if (view.intersects(L.bounds(from, to))) {
      const along = to.subtract(from).divideBy(length);
      const across = L.point(-along.y, along.x).multiplyBy(size);
      const stride = Math.max(gap, length / 500); // Bounds the work at any zoom.
      for (; next < length; next += stride) {
        const tip = from.add(along.multiplyBy(next));
        const back = tip.subtract(along.multiplyBy(1.3 * size));
        heads.push([back.add(across), tip, back.subtract(across)]);
      }
    }
    next = Math.max(0, next - length);
  });
  return heads;
}

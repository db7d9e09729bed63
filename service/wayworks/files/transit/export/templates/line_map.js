// Lines or routes on the map. Those that share a link are drawn side by side.

const WIDEST_BUNDLE_PX = 16;

class LineMap {
  constructor(pick) {
    this.streets = new StreetMap("map", data.map);
    this.map = this.streets.map;
    this.pick = pick;
    this.courses = [];
    this.lines = L.layerGroup().addTo(this.map);
    this.marks = L.layerGroup().addTo(this.map);
    this.map.on("zoomend", () => this.draw());
  }

  /** Each course is { id, links, stops, color, weight }. `picked` is a place among them, or -1. */
  show(courses, picked = -1) {
    [this.courses, this.picked] = [courses, picked];
    this.draw();
  }

  fitAll() {
    this.map.invalidateSize();
    this.streets.fit(L.latLngBounds(data.stops.map(([, point]) => point).filter(Boolean)));
  }

  draw() {
    this.lines.clearLayers();
    const bundles = new Map();
    for (const { links, weight } of this.courses) {
      for (const link of links) bundles.set(link, { used: 0, width: (bundles.get(link)?.width ?? 0) + weight });
    }
    const drawn = this.courses.map(({ id, links, color, weight }, place) => {
      const lines = links.map((link) => {
        const bundle = bundles.get(link);
        const offset = bundle.used + weight / 2 - bundle.width / 2;
        bundle.used += weight;
        return this.shifted(this.streets.shapes[link], offset * Math.min(1, WIDEST_BUNDLE_PX / bundle.width));
      });
      const opacity = this.picked < 0 || this.picked === place ? 1 : 0.12;
      return L.polyline(lines, { color, opacity, weight: this.picked === place ? weight + 2 : weight })
        .bindTooltip(element("bdi", "", id), { sticky: true })
        .on("click", () => this.pick(place))
        .addTo(this.lines);
    });
    drawn[this.picked]?.bringToFront();
    const radius = this.picked < 0 ? Math.min(Math.max(25 / Math.sqrt(data.stops.length), 1.3), 4) : 3.5;
    for (const stop of this.courses[this.picked]?.stops ?? data.stops.keys()) {
      const [name, point] = data.stops[stop];
      if (!point) continue;
      this.streets.dot(point, { radius, color: "#16202a", fillColor: "white", weight: radius / 3 })
        .bindTooltip(element("bdi", "", name))
        .addTo(this.lines);
    }
  }

  shifted(shape, offset) {
    const pixels = shape.map((point) => this.map.project(point));
    return pixels.map((pixel, index) => {
      const along = (pixels[index + 1] ?? pixel).subtract(pixels[index - 1] ?? pixel);
      const scale = offset / (Math.hypot(along.x, along.y) || 1);
      return this.map.unproject(pixel.add(L.point(-along.y * scale, along.x * scale)));
    });
  }

  point(points) {
    this.marks.clearLayers();
    for (const point of points) this.streets.dot(point, { radius: 9, fillColor: "#bd1626" }).addTo(this.marks);
    this.streets.fit(L.latLngBounds(points));
    byId("map").scrollIntoView({ block: "nearest" });
  }
}

// The routes on the street map: the week, a day's trucks, or one truck at one of its steps.

const LEFT_OUT = "#e0182d";
const NEW = "#7cf0d8";
const HERE = "#ffd23f";
const STEPS_AHEAD = 4;
const INK = "#16202a";

class RouteMap {
  /** `onPick(truck)` is called when a truck's streets are clicked. */
  constructor(onPick) {
    this.streets = new StreetMap("map", data.map);
    const map = this.streets.map;
    this.onPick = onPick;
    map.createPane("areas").style.zIndex = 300; // Under the streets.
    this.views = new Map(); // By day. A city's week is too much to draw before it is asked for.
    this.withAreas = true;
    this.fleet = L.layerGroup();
    map.on("zoomend", () => (this.isFar === this.wasFar ? this.thinNames() : this.arrange()));
    this.leftOut = L.featureGroup().addTo(map);
    for (const place of data.unserved) {
      this.streets.place(place, { color: LEFT_OUT, weight: 4, dashArray: "1 6" })
        .bindTooltip(element("bdi", "", place.title), { sticky: true })
        .addTo(this.leftOut);
    }
    this.route = L.featureGroup().addTo(map);
    this.focus = L.featureGroup().addTo(map);
    for (const site of data.sites.filter((each) => each.point)) {
      const icon = L.divIcon({ className: `site ${site.kind}`, iconSize: null });
      L.marker(site.point, { icon, title: site.title })
        .bindPopup(element("bdi", "", site.title))
        .addTo(map);
    }
    this.town = map.getBounds().pad(1);
    this.showFleet(null);
    addEventListener("beforeprint", () => this.fitPaper(true));
    addEventListener("afterprint", () => this.fitPaper(false));
  }

  /** Leaflet does not hear that printing resizes its box, so the box gets its size beforehand. */
  fitPaper(isPrinting) {
    const { map } = this.streets;
    if (isPrinting) this.onScreen = [map.getCenter(), map.getZoom()];
    map.getContainer().classList.toggle("on-paper", isPrinting);
    map.invalidateSize();
    if (isPrinting) this.streets.fit(this.route.getLayers().length ? this.route.getBounds() : this.view.rounds.getBounds());
    else map.setView(...this.onScreen, { animate: false });
  }

  /** Shows the trucks of a day. For null it shows all, or which streets have which days. */
  showFleet(day) {
    this.route.clearLayers();
    this.focus.clearLayers();
    this.streets.setArrows([]);
    if (!this.views.has(day)) {
      this.views.set(day, day === null && data.daySets.length ? this.weekView() : this.dayView(day));
    }
    this.view = this.views.get(day);
    this.streets.fit(day === null ? this.boundsOf(this.view) : this.view.rounds.getBounds());
    this.fleet.clearLayers().addTo(this.streets.map);
    this.arrange();
  }

  dayView(day) {
    const trucks = [...data.trucks.keys()].filter((index) => day === null || data.trucks[index].day === day);
    const each = (make) => L.featureGroup(trucks.map((index) => make(data.trucks[index], colourOf(index), index)));
    const pickable = (layer, { name }, index) =>
      layer.bindTooltip(element("bdi", "", name), { sticky: true }).on("click", () => this.onPick(index));
    return {
      areas: each((truck, color) => this.area(truck, color)),
      drives: each(({ steps }, color) => this.draw(steps.filter((step) => !isCollecting(step)), color, 0.55)),
      rounds: each((truck, color, index) => pickable(this.draw(truck.steps.filter(isCollecting), color), truck, index)),
    };
  }

  weekView() {
    const each = (make) => L.featureGroup(data.daySets.map((set, index) => make(set, colour(index))));
    return {
      areas: each((set, color) => this.area(set, color)),
      drives: L.featureGroup(),
      withSites: true,
      rounds: each(({ name, links, points }, color) => L.featureGroup([
        L.polyline(links.map((link) => data.map.shapes[link]), { color }),
        ...points.map((point) => this.streets.dot(point, { fillColor: color })),
      ]).bindTooltip(element("bdi", "", name), { sticky: true })),
    };
  }

  /** Returns a territory, with its name. */
  area({ name, area: { polygons, middle } }, color) {
    const layer = L.featureGroup();
    if (!middle) return layer;
    L.polygon(polygons, { pane: "areas", color, weight: 1, opacity: 0.35, fillOpacity: 0.16, interactive: false }).addTo(layer);
    const html = element("bdi", "", name);
    html.style.borderColor = color;
    const icon = L.divIcon({ className: "area-name", html, iconSize: [0, 0] });
    return layer.addLayer(L.marker(middle, { icon, interactive: false, keyboard: false }));
  }

  /** Hides the names of areas that crowd others, until the map is closer. */
  thinNames() {
    const names = [...document.querySelectorAll(".area-name bdi")];
    const shown = [];
    names.map((name) => name.getBoundingClientRect()).forEach(({ left, top, right, bottom }, index) => {
      const room = L.bounds([left - 6, top - 8], [right + 6, bottom + 8]);
      const isFree = !shown.some((other) => other.intersects(room));
      names[index].style.visibility = isFree ? "" : "hidden";
      if (isFree) shown.push(room);
    });
  }

  boundsOf({ drives, rounds, withSites }) {
    const bounds = drives.getBounds().extend(rounds.getBounds());
    if (withSites) data.sites.forEach(({ point }) => point && bounds.extend(point));
    // A bin with a wrong position must not shrink the town to a dot.
    for (const part of this.leftOut.getLayers().flatMap((place) => place.getLayers())) {
      if (part.getBounds) bounds.extend(part.getBounds());
      else if (this.town.contains(part.getLatLng())) bounds.extend(part.getLatLng());
    }
    return bounds;
  }

  showAreas(shown) {
    this.withAreas = shown;
    this.arrange();
  }

  get isFar() {
    return this.streets.map.getZoom() < this.streets.closeZoom - 4;
  }

  /** From far away a city's lines would blot each other out, so they get thinner and fewer. */
  arrange() {
    const { areas, drives, rounds } = this.view;
    this.wasFar = this.isFar;
    rounds.setStyle({ weight: this.wasFar ? 1.4 : 3 });
    this.fleet.clearLayers();
    if (this.withAreas) this.fleet.addLayer(areas);
    if (!this.wasFar) this.fleet.addLayer(drives);
    this.fleet.addLayer(rounds);
    this.leftOut.bringToFront();
    this.focus.bringToFront();
    this.thinNames();
  }

  /** Shows a truck's whole day. */
  showTruck(truck) {
    const { steps } = data.trucks[truck];
    this.highlight(truck, steps, []);
    this.streets.setArrows([this.arrowsOn(steps, truck)]);
    this.streets.fit(this.route.getBounds());
  }

  /** Shows one step of a truck's day, and the way on from it. */
  showStep(truck, index) {
    const { steps } = data.trucks[truck];
    const ahead = steps.slice(index + 1, index + 1 + STEPS_AHEAD);
    const lines = this.linesOf([steps[index]]);
    const start = steps[index].point ?? lines[0]?.[0];
    this.highlight(truck, ahead, steps);
    L.polyline(lines, { color: INK, weight: 13, interactive: false }).addTo(this.focus);
    if (start) {
      this.streets.dot(start, { color: INK, fillColor: HERE, radius: 8 }).addTo(this.focus);
      this.streets.follow([start, ...lines.flat()]);
    }
    this.streets.setArrows([
      this.arrowsOn(ahead, truck),
      { lines, color: HERE, size: 4, weight: 2.5, gap: 18 },
    ]);
  }

  highlight(truck, bright, faint) {
    this.fleet.remove();
    this.route.clearLayers();
    this.focus.clearLayers();
    this.streets.place(data.trucks[truck].news, { color: NEW, weight: 11, interactive: false }).addTo(this.route);
    this.draw(faint, colourOf(truck), 0.3).addTo(this.route);
    this.draw(bright, colourOf(truck)).addTo(this.route);
  }

  arrowsOn(steps, truck) {
    return { lines: this.linesOf(steps), color: colourOf(truck), size: 6, weight: 2.5 };
  }

  /** Marks some links and points, and goes there. */
  showPlace(place) {
    this.focus.clearLayers();
    const style = { color: "#ffb000", weight: 14, opacity: 0.55, interactive: false };
    this.streets.fit(this.streets.place(place, style).addTo(this.focus).getBounds());
  }

  showLeftOut(shown) {
    if (shown) this.leftOut.addTo(this.streets.map);
    else this.leftOut.remove();
  }

  draw(steps, color, opacity = 1) {
    const driven = this.linesOf(steps.filter((step) => step.action === "drive"));
    const served = this.linesOf(steps.filter((step) => step.action === "collect"));
    const stops = steps.filter((step) => step.action === "stop" && step.point);
    return L.featureGroup([
      L.polyline(driven, { color, opacity, weight: 1.6, dashArray: "4 5", interactive: false }),
      L.polyline(served, { color, opacity, weight: 3 }),
      ...stops.map((step) => this.streets.dot(step.point, { fillColor: color, fillOpacity: opacity })),
    ]);
  }

  linesOf(steps) {
    return steps.flatMap((step) => this.streets.lines(step.arcs));
  }
}

// The sections on a map. A section is no Leaflet layer of its own, so that a state is quick.

const sectionMap = (() => {
  const NONE = -1, MARKED = "#ffd23f", CLICK_PX = 10;
  const { works, sections, treatments, years, grades } = data;
  const { inDegrees } = data.map;
  const lines = data.map.lines.map((own) => own.map((line) => line.map((point) => L.latLng(point))));
  const shapes = lines.flat();
  // A name such as "High Street, Elm Lane to West Way" is too long for a label.
  const names = lines.flatMap((own, section) => own.map(() => sections.names[section].split(/[,:]/)[0]));
  const street = new StreetMap("map", { shapes, names, inDegrees, fromOsm: false });
  const { map } = street;
  const [painted, marked] = [L.layerGroup().addTo(map), L.featureGroup().addTo(map)];
  const [viewBox, yearBox] = [byId("map-view"), byId("map-year")];
  const isLarge = shapes.length > 5000;
  const thickness = () => (isLarge && map.getZoom() < street.closeZoom - 3 ? 1.5 : 4);

  /** Returns a colour from 0 to 1 along a scale of red, green and blue values. */
  function along(scale, share) {
    const place = share * (scale.length - 1);
    const [from, to] = [scale[Math.floor(place)], scale[Math.ceil(place)]];
    return `rgb(${from.map((value, part) => Math.round(value + (to[part] - value) * (place % 1)))})`;
  }
  const SOON_TO_LATE = [[20, 10, 140], [140, 10, 165], [215, 85, 110], [250, 150, 60], [235, 215, 40]];
  const POOR = [[120, 0, 20], [240, 90, 60]];
  const SOUND = [[240, 195, 70], [130, 195, 110], [35, 150, 140], [25, 85, 160]];
  const shareOf = (index, count) => (count > 1 ? index / (count - 1) : 1);

  const firstYears = lines.map(() => NONE);
  works.section.forEach((section, work) => {
    if (firstYears[section] === NONE) firstYears[section] = works.year[work];
  });
  const gradeOf = (section, year) => parseInt(data.map.grades[section][year + 1], 36);

  // Each view gives its keys, as [title, colour], and the key of each section or NONE.
  const views = {
    first: () => ({
      keys: years.map((year, index) => [String(year), along(SOON_TO_LATE, index && shareOf(index, years.length))]),
      keyOf: (section) => firstYears[section],
      rest: "No work",
    }),
    works: (year) => {
      const given = lines.map(() => NONE);
      works.section.forEach((section, work) => {
        if (works.year[work] === year) given[section] = works.treatment[work];
      });
      const keys = treatments.map(({ name, colour }) => [name, colour]);
      return { keys, keyOf: (section) => given[section], rest: "No work", from: 0 };
    },
    condition: (year) => ({
      keys: grades.titles.map((title, grade) => grade < grades.poor
        ? [`${title} (poor)`, along(POOR, shareOf(grade, grades.poor))]
        : [title, along(SOUND, shareOf(grade - grades.poor, grades.titles.length - grades.poor))]),
      keyOf: (section) => gradeOf(section, year),
      from: -1,
    }),
    abandoned: () => ({
      keys: [["Poor, and gets no work", "#e0182d"], ["Poor, and gets work", "#1c62b9"]],
      keyOf: (section) => (gradeOf(section, -1) < grades.poor ? Number(firstYears[section] !== NONE) : NONE),
      rest: "Not poor at the start",
    }),
  };

  function paint() {
    const year = Math.max(Number(yearBox.value), viewBox.value === "condition" ? -1 : 0);
    const { keys, keyOf, rest, from } = views[viewBox.value](year);
    const groups = keys.map(() => []);
    lines.forEach((own, section) => groups[keyOf(section)]?.push(...own));
    painted.clearLayers();
    for (const key of [...keys.keys()].reverse()) { // The first key matters most, so it lies on top.
      backdrop(groups[key], { color: keys[key][1], weight: thickness() }).addTo(painted);
    }
    const shown = [...keys.filter((_, key) => groups[key].length), ...(rest ? [[rest, "#c6ccd3"]] : [])];
    byId("map-legend").replaceChildren(...shown.map(([title, colour]) => {
      const swatch = element("i", "swatch");
      swatch.style.background = colour;
      return element("span", "", swatch, element("bdi", "", title));
    }));
    byId("map-time").hidden = from === undefined || !data.programmes.length;
    if (from !== undefined) Object.assign(yearBox, { min: from, value: year });
    document.querySelector("#map-time output").value = year < 0 ? "At the start" : years[year];
  }

  function nearest(pixel) {
    let [found, least] = [NONE, CLICK_PX];
    lines.forEach((own, section) => {
      for (const pixels of own.map((line) => line.map((point) => map.latLngToLayerPoint(point)))) {
        pixels.forEach((end, index) => {
          const distance = L.LineUtil.pointToSegmentDistance(pixel, pixels[index - 1] ?? end, end);
          if (distance < least) [found, least] = [section, distance];
        });
      }
    });
    return found;
  }

  function mark(chosen) {
    marked.clearLayers();
    const style = { color: MARKED, weight: 12, opacity: 0.9, interactive: false };
    L.polyline(chosen.flatMap((section) => lines[section]), style).addTo(marked).bringToBack();
  }

  function describe(section, place) {
    const rows = [...works.section.keys()].filter((work) => works.section[work] === section).map((work) =>
      element(
        "tr", "",
        element("td", "", String(years[works.year[work]])),
        element("td", "", element("bdi", "", treatments[works.treatment[work]].name)),
        element("td", "number", change(work)),
        element("td", "number", whole(works.cost[work])),
      ));
    const end = data.map.ends ? `, and ${condition(data.map.ends[section])} in ${years.at(-1)}` : "";
    const content = element(
      "div", "",
      element("strong", "", element("bdi", "", titleOf(section))),
      element("p", "hint", element("bdi", "", sections.ids[section]), ` · ${whole(sections.areas[section])} m²`),
      element("p", "", `Condition ${condition(data.map.starts[section])} at the start${end}.`),
      rows.length ? element("table", "", ...rows) : element("p", "", "No work."),
    );
    map.closePopup();
    mark([section]);
    L.popup({ maxWidth: 380, maxHeight: 260 }).setLatLng(place).setContent(content).openOn(map);
  }

  function show(chosen) {
    map.closePopup();
    mark(chosen);
    street.fit(marked.getBounds());
    byId("where").scrollIntoView({ block: "nearest" });
  }

  Object.assign(yearBox, { min: -1, max: years.length - 1, value: -1 });
  paint();
  on("#map-view, #map-year", isLarge ? "change" : "input", paint); // A state cannot follow a drag.
  on("[data-finding]", "click", (button) => show(data.map.findings[button.dataset.finding]));
  map.on("zoomend", () => painted.invoke("setStyle", { weight: thickness() }));
  map.on("popupclose", () => marked.clearLayers());
  map.on("click", ({ layerPoint, latlng }) => {
    const section = nearest(layerPoint);
    if (section === NONE) marked.clearLayers();
    else describe(section, latlng);
  });

  let screenView = null;
  redraws.push(() => {
    const everything = L.polyline(shapes).getBounds();
    const bounds = map.getBounds().contains(everything) ? everything : map.getBounds();
    if (onPaper()) screenView ??= [map.getCenter(), map.getZoom()];
    map.invalidateSize({ animate: false });
    if (onPaper()) street.fit(bounds);
    else if (screenView) map.setView(...screenView, { animate: false });
    if (!onPaper()) screenView = null;
  });

  return {
    has: (section) => lines[section].length > 0,
    visit(section) {
      show([section]);
      describe(section, lines[section][0][lines[section][0].length >> 1]);
    },
  };
})();

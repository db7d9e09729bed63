// Shows one plan at a time: its figures against today's, its table, and its map.
{
  const { plans, today, measures, courses, isDesign } = data;
  let [shown, picked] = [data.shown, -1];
  const map = data.map && new LineMap(pickCourse);
  const chart = byId("front") && new CostFront(pickPlan);
  const todaysRows = new Map(today?.rows.map((row) => [row[1], row]));

  const fixed = (value, decimals) =>
    value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  const written = (value, { decimals, unit }) => `${fixed(value, decimals)}${unit === "%" ? "%" : ` ${unit}`}`.trim();
  const onMap = () => (byId("show-today")?.checked ? today : plans[shown]);

  function showFigures({ figures }) {
    const tiles = (figures ?? []).map((value, at) => {
      const note = today?.figures ? `today ${written(today.figures[at], measures[at])}` : "";
      return tile(measures[at].title, written(value, measures[at]), note);
    });
    byId("tiles").replaceChildren(...tiles);
    byId("headline").hidden = !(figures && today?.figures);
    if (byId("headline").hidden) return;
    const [cost, time] = [0, 1].map((at) => figures[at] / today.figures[at] - 1 || 0);
    const change = (share, less, more, same) =>
      Math.abs(share) < 0.0005 ? same : `${fixed(100 * Math.abs(share), 1)}% ${share < 0 ? less : more}`;
    const spent = isDesign
      ? change(cost, "less route time", "more route time", "the same route time")
      : change(cost, "fewer buses", "more buses", "the same buses");
    const aside = today.legal ? "" : " Today's plan breaks some of the request's rules.";
    byId("headline").textContent =
      `Against today, the ${measures[1].title.toLowerCase()} is ${change(time, "shorter", "longer", "the same")}, with ${spent}.${aside}`;
    byId("headline").classList.toggle("good", Math.max(cost, time) < 0.0005 && Math.min(cost, time) < 0);
  }

  function routeCells([, course, minutes]) {
    const { stops } = courses[course];
    const ends = stops.length ? [stops[0], stops.at(-1)].map((stop) => element("bdi", "", data.stops[stop][0])) : [];
    const note = element("small", "", todaysRows.has(course) && onMap() !== today ? " as today" : "");
    const way = element("td", "", ...ends.slice(0, 1), " – ", ...ends.slice(1), note);
    return [way, element("td", "number", stops.length), element("td", "number", fixed(minutes, 0))];
  }

  function lineCells([, course, buses, headway, load]) {
    const before = onMap() === today ? undefined : todaysRows.get(course);
    const cell = (value, old, write, tone = "") => {
      const was = old != null && write(old) !== write(value ?? old) ? `${write(old)} → ` : "";
      return element("td", `number ${tone}`, element("small", "", was), value == null ? "" : write(value));
    };
    const tone = !before || buses === before[2] ? "" : buses > before[2] ? "more" : "fewer";
    const cells = [
      element("td", "", element("bdi", "", courses[course].name)),
      cell(buses, before?.[2], whole, tone),
      cell(headway, before?.[3], (minutes) => fixed(minutes, 1)),
    ];
    return hasLoads ? [...cells, cell(load, before?.[4], (share) => `${whole(100 * share)}%`)] : cells;
  }

  const hasLoads = measures.some(({ name }) => name === "max_load_factor");

  function showCourses() {
    const { rows } = onMap();
    const titles = isDesign ? ["Route", "Ends", "Stops", "Minutes"] : ["Line", "Name", "Buses", "Every (min)"];
    if (hasLoads) titles.push("Load");
    const head = element("tr", "", ...titles.map((title, at) => element("th", at > 1 ? "number" : "", title)));
    const colourOf = (row, place) => colour(isDesign ? place : row[1]);
    const body = rows.map((row, place) => {
      const swatch = element("span", map ? "swatch" : "");
      swatch.style.background = colourOf(row, place);
      const id = element("td", "", swatch, element("bdi", "", row[0]));
      const made = element("tr", place === picked ? "marked" : "", id, ...(isDesign ? routeCells : lineCells)(row));
      made.addEventListener("click", () => pickCourse(place));
      return made;
    });
    byId("courses").replaceChildren(element("thead", "", head), element("tbody", "", ...body));
    const shortest = Math.min(...[...plans, today ?? plans[0]].flatMap((plan) => plan.rows.map((row) => row[3] ?? Infinity)));
    const weightOf = (row) => (isDesign || !row[3] ? 2.5 : 1 + 4.5 * Math.sqrt(shortest / row[3]));
    const drawn = rows.map((row, place) => ({ ...courses[row[1]], id: row[0], color: colourOf(row, place), weight: weightOf(row) }));
    map?.show(drawn, picked);
  }

  function pickCourse(place) {
    picked = place === picked ? -1 : place;
    showCourses();
  }

  function pickPlan(index) {
    shown = index;
    if (isDesign) picked = -1;
    if (byId("show-today")) byId("show-today").checked = false;
    if (byId("slider")) byId("slider").value = index;
    const note = index === data.recommended ? "the recommended one" : `the recommended one is plan ${data.recommended}`;
    byId("which").textContent = plans.length > 1 ? `Plan ${index} of 0 to ${plans.length - 1}; ${note}.` : "";
    chart?.show(plans[index]);
    showFigures(plans[index]);
    showCourses();
  }

  on("#slider", "input", (slider) => pickPlan(Number(slider.value)));
  on("#recommended", "click", () => pickPlan(data.recommended));
  on("#show-today", "change", () => pickCourse(picked));
  on("[data-finding]", "click", (button) => map.point(data.findings[button.dataset.finding]));
  if (plans.length) pickPlan(shown);
  else map?.show([]);
  map?.fitAll(); // The table beside the map has given it its height by now.
}

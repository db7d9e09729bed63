// A driver's sheet. Each page has some lines of the list, under a map of just those.

// In CSS pixels. A page of 186 by 252 mm fits both A4 and Letter.
const PAGE = { width: 702, height: 952, gap: 8, foot: 16 };
const MAP_HEIGHT = { least: 350, most: 620 };
const OVERVIEW = { width: 250, height: 180 };
const MAX_NUMBERS_ON_A_MAP = 44;
const LEAST_FILL = 0.7;
const MAX_SHOWN_CHANGES = 8;

function sheetOf(truck) {
  const lines = numbered(truck);
  const head = headOf(truck);
  const [headHeight, ...heights] = heightsOf([head, ...lines.map((line) => line.row)]);
  lines.forEach((line, index) => (line.height = heights[index]));
  const room = (page) => PAGE.height - PAGE.foot - 3 * PAGE.gap - (page ? 24 : headHeight);
  const parts = partsOf(lines, (page) => room(page) - (data.map ? MAP_HEIGHT.least : 0));
  const pages = parts.map((part, page) => {
    const { columns, height } = columnsOf(part);
    const list = element("div", "sheet-list", ...columns.map((own) => element("div", "", ...own.map((line) => line.row))));
    const mapHeight = Math.max(MAP_HEIGHT.least, Math.min(MAP_HEIGHT.most, room(page) - height));
    const map = data.map && detailMap(truck, part, PAGE.width, mapHeight);
    const trips = [...new Set([part[0].trip, part.at(-1).trip])];
    const title = element("h2", "", element("bdi", "", truck.title), element("small", "", ` trip ${trips.join(" to ")}`));
    return element("section", "sheet-page", page ? title : head, map || "", list, footOf(truck, page, parts.length));
  });
  if (data.map) head.firstChild.append(overviewMap(truck, lines, OVERVIEW.width, OVERVIEW.height) || "");
  return element("article", "sheet", ...pages);
}

/** Keeps a number with its unit. */
const unbroken = (words) => words.replace(/(\d) (?=(k?m|m³|kg|t|l|h|min|s)(?![\p{L}]))/gu, "$1\u00a0");

/** Returns the lines, each with its steps, its row and, but for the depots, its number. */
function numbered({ lines, steps }) {
  return lines.map((line, index) => {
    const { action, trip, time } = steps[line.work];
    const number = action === "start" || action === "finish" ? "" : String(index);
    const text = (tag, className, words) => (words ? element(tag, className, element("bdi", "", unbroken(words)), " ") : "");
    const row = element(
      "div", `sheet-line is-${action} ${line.novelty ? "is-new" : ""}`,
      text("p", "way", line.way),
      element("span", "mark", number),
      element("time", "", clock(time)),
      element(
        "p", "", text("b", "", line.title), text("em", "", line.novelty), text("span", "", line.text),
        text("strong", "", line.timing), text("span", "bins", line.bins && `Bins: ${line.bins}`),
      ),
    );
    return { ...line, action, trip, number, row, all: steps.slice(line.first, line.end), own: steps.slice(line.work, line.end) };
  });
}

function headOf({ title, about, changes }) {
  const paragraph = (words) => element("p", "", words);
  const more = changes.length - MAX_SHOWN_CHANGES;
  const listed = more > 1 ? [...changes.slice(0, MAX_SHOWN_CHANGES), `And ${more} more, which the plan's page lists.`] : changes;
  return element(
    "div", "sheet-head",
    element("div", data.map ? "overview" : ""),
    element("h1", "", element("bdi", "", title)),
    data.keepsRules ? "" : element("p", "alarm", "This plan breaks rules. See its findings before driving it."),
    ...about.map(paragraph),
    paragraph(data.hasTimeOfDay ? "Each time is when that line's work begins." : "Times are hours and minutes since leaving the depot."),
    changes.length ? element("div", "changes", element("b", "", "Against today: "), ...listed.map(paragraph)) : "",
  );
}

function footOf({ title, news }, page, pages) {
  const key = (className, words) => element("span", "", element("i", className), words);
  const keys = data.map ? [data.isMatrix ? key("stop", "stop") : key("collected", "collect"), key("driven", "drive")] : [];
  if (data.map && news.links.length) keys.push(key("fresh", "new"));
  const place = element("span", "place", element("bdi", "", title), ` · page ${page + 1} of ${pages}`);
  return element("div", "sheet-foot", ...keys, element("span", "", data.credit), place);
}

/** Lays elements out unseen, all at once, since only the browser knows how their text will wrap. */
function heightsOf(elements) {
  const trial = document.body.appendChild(element("div", "sheet trial", ...elements));
  const heights = elements.map((each) => each.getBoundingClientRect().height);
  trial.remove();
  return heights;
}

/** Cuts the lines into pages. A page ends with a trip, if that leaves little of it empty. */
function partsOf(lines, roomOn) {
  const parts = [];
  for (let first = 0; first < lines.length; first += parts.at(-1).length) {
    const fits = (count) =>
      (!data.map || count <= MAX_NUMBERS_ON_A_MAP) && columnsOf(lines.slice(first, first + count)).height <= roomOn(parts.length);
    const left = lines.length - first;
    let count = 1;
    while (count < left && fits(count + 1)) count += 1;
    if (count < left) {
      const tripEnd = lines.slice(first, first + count + 1).findIndex((line) => line.trip === lines[first + count].trip);
      if (tripEnd >= LEAST_FILL * count) count = tripEnd;
      else if (left < (1 + LEAST_FILL) * count) count = Math.ceil(left / 2); // Two close maps are better than one.
    }
    parts.push(lines.slice(first, first + count));
  }
  return parts;
}

/** Shares lines between two columns that are as even as can be. */
function columnsOf(lines) {
  const total = lines.reduce((sum, line) => sum + line.height, 0);
  let [count, left] = [0, 0];
  while (count < lines.length && left + lines[count].height / 2 <= total / 2) left += lines[count++].height;
  return { columns: [lines.slice(0, count), lines.slice(count)], height: Math.max(left, total - left) };
}

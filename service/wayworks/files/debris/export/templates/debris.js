// The slider, and all that follows it.

const PLAY_MS = 20000; // For the whole plan.
const TICKS_S = [60, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400];
const slider = byId("slider");
const span = data.end - data.start;
const map = data.map && new DamageMap(pick);
let now = data.start;
let picked = null;
let playing = 0;

const share = (seconds) => `${(100 * seconds) / (span || 1)}%`;
const stepAt = (crew) => Math.max(0, crew.steps.findLastIndex((step) => step.start <= now));

function row(lead, onClick) {
  const button = element("button", "", lead, element("bdi"), element("small"));
  button.addEventListener("click", onClick);
  return element("li", "", button);
}

function write(item, action, words, detail) {
  const button = item.firstChild;
  button.dataset.action = action;
  button.children[1].textContent = words;
  button.children[2].textContent = button.title = detail;
}

function show(seconds) {
  now = Math.min(Math.max(seconds, data.start), data.end);
  slider.value = now < data.end ? now : slider.max;
  byId("clock").textContent = clock(now);
  const reached = data.sites.filter(({ arrival }) => arrival !== null && arrival <= now).length;
  const opened = data.openings.filter(([, , open]) => open <= now).length;
  byId("progress").textContent =
    `${whole(reached)} of ${whole(data.sites.length)} sites reached, ${whole(opened)} of ${whole(data.openings.length)} links open`;
  byId("bars")?.style.setProperty("--now", share(now - data.start));
  data.crews.forEach((crew, index) => {
    const step = crew.steps[stepAt(crew)];
    const words = now < step.start ? `Starts at ${clock(step.start)}` : step.words;
    write(byId("crews").children[index], step.action, crew.name, `${words}: ${step.street}`);
  });
  if (picked !== null) markStep();
  map?.show(now, picked);
}

function markStep() {
  const list = byId("steps");
  const item = list.children[stepAt(data.crews[picked])];
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  item.firstChild.setAttribute("aria-current", "true");
  const top = item.offsetTop - list.scrollTop;
  if (top < 0 || top + item.offsetHeight > list.clientHeight) list.scrollTop = item.offsetTop - 60;
}

/** Shows one crew's work order, or with null all crews. */
function pick(index) {
  picked = index;
  const crew = index === null ? null : data.crews[index];
  byId("crews").hidden = Boolean(crew);
  byId("steps").hidden = byId("all-crews").hidden = !crew;
  byId("panel-title").textContent = crew ? crew.name : "Crews at this moment";
  byId("steps").replaceChildren(...(crew?.steps ?? []).map((step) => {
    const item = row(element("time", "", clock(step.start)), () => {
      show(step.start);
      if (crew.point) map?.streets.follow([map.positionOf(crew, now)]);
    });
    write(item, step.action, step.words, step.detail || step.street);
    return item;
  }));
  map?.frame(index);
  show(now);
}

function play(wanted) {
  cancelAnimationFrame(playing);
  playing = 0;
  byId("play").textContent = wanted ? "Pause" : "Play";
  if (!wanted) return;
  const [from, began] = [now < data.end ? now : data.start, performance.now()];
  const frame = () => {
    show(from + (span * (performance.now() - began)) / PLAY_MS);
    if (now < data.end) playing = requestAnimationFrame(frame);
    else play(false);
  };
  playing = requestAnimationFrame(frame);
}

function drawBars() {
  const tick = TICKS_S.find((each) => span / each <= 10) ?? 86400 * Math.ceil(span / 864000);
  for (let at = Math.ceil(data.start / tick) * tick; at <= data.end; at += tick) {
    byId("axis").appendChild(element("span", "", clock(at))).style.left = share(at - data.start);
  }
  for (const track of document.querySelectorAll("[data-crew]")) {
    for (const [kind, start, end] of data.crews[track.dataset.crew].spans) {
      const { style } = track.appendChild(element("i", kind));
      [style.left, style.width] = [share(start - data.start), share(end - start)];
    }
  }
}

function goTo(place) {
  if (!place.links.length && !place.points.length) return;
  map?.showPlace(place);
  byId("moment").scrollIntoView({ block: "nearest" });
}

Object.assign(slider, { min: Math.floor(data.start), max: Math.ceil(data.end), disabled: !span });
byId("play").disabled = !span;
byId("crews").append(...data.crews.map((_, index) =>
  row(element("span", "crew-mark", String(index + 1)), () => pick(index))));
if (span) drawBars();
on("#slider", "input", () => {
  play(false);
  show(slider.valueAsNumber);
});
on("#slider", "keydown", (_, event) => {
  const way = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (!way) return;
  event.preventDefault(); // A key would move it by one second.
  play(false);
  show(now + 60 * way);
});
on("#play", "click", () => play(!playing));
on("#all-crews", "click", () => pick(null));
on("#ranking-on", "change", (box) => map.showRanking(box.checked));
on("[data-crew]", "click", (track, event) => {
  const { left, width } = track.getBoundingClientRect();
  play(false);
  pick(Number(track.dataset.crew));
  show(data.start + (span * (event.clientX - left)) / width);
});
on("[data-finding]", "click", (button) => goTo(data.findings[button.dataset.finding]));
on("[data-rank]", "click", (button) =>
  goTo({ links: [data.ranking[button.dataset.rank]].filter((link) => data.map?.shapes[link].length), points: [] }));
on("[data-site]", "click", (button) => {
  const { point, arrival } = data.sites[button.dataset.site];
  if (arrival !== null) show(arrival);
  goTo({ links: [], points: point ? [point] : [] });
});
pick(null);
if (map && data.ranking.length) byId("ranking-on").click();

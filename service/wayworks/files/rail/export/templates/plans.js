// The plans, unpacked for drawing, and the words and colours of their movements.

const NONE = -1;
const stationName = (station) => data.stations[station][0];
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const minutes = (seconds) => `${(seconds / 60).toLocaleString("en", { maximumFractionDigits: 1 })} min`;
/** Keeps a name in a script that runs from right to left from reordering its sentence. */
const isolated = (text) => `\u2068${text}\u2069`;

function timeOf(seconds) {
  const rest = Math.abs(seconds) % 60;
  return `${seconds < 0 ? "-" : ""}${clock(Math.abs(seconds))}${rest ? `:${String(rest).padStart(2, "0")}` : ""}`;
}

function unpack(plan) {
  const movements = plan.movements.map(([train, roster, course, start, stands, delay], index) => {
    const [stations, blocks, runs] = data.courses[course];
    const stood = new Map(stands.map(([at, seconds]) => [at, seconds]));
    const held = new Map(stands.filter((stand) => stand[2]).map(([at, , seconds]) => [at, seconds]));
    const [arrivals, departures] = [[start], [start]];
    runs.forEach((run, at) => {
      arrivals.push(departures[at] + run);
      departures.push(arrivals[at + 1] + (stood.get(at + 1) ?? 0));
    });
    const [name, weight] = data.trains[train] ?? ["", 0];
    const [first, last] = [Math.min(...departures), Math.max(...arrivals)];
    const isLight = train === NONE;
    return { index, name, weight, isLight, roster, stations, blocks, arrivals, departures, held, delay, first, last };
  });
  const marks = plan.marks.map(([message, station, block, first, last, involved], index) => (
    { index, message, station, block, first, last, involved }));
  return { ...plan, movements, marks };
}

/** What the charts show: a plan, its colouring, and what has been picked in it. */
const view = { plan: null, byWeight: !data.plans[data.shown].locomotives.length, picked: new Set(), mark: null };

const UNHAULED = "#59636e";
const WEIGHTS = [...new Set(data.trains.map(([, weight]) => weight))].sort((a, b) => b - a);
const WEIGHT_COLOURS = ["#1c4fb9", "#8a3fc0", "#0a8a8a", "#5f8a12", "#c26a00"];

/** The heaviest is blue and the lightest is orange. Many weights share the colours by rank. */
function weightColour(weight) {
  const share = WEIGHTS.indexOf(weight) / Math.max(1, WEIGHTS.length - 1);
  return WEIGHT_COLOURS[Math.round(share * (WEIGHT_COLOURS.length - 1))];
}

function colourOf({ isLight, weight, roster }) {
  if (view.byWeight) return isLight ? UNHAULED : weightColour(weight);
  return roster === NONE ? UNHAULED : colour(roster);
}

function describe(movement) {
  const { name, isLight, roster, stations, departures, arrivals, delay, weight } = movement;
  const [from, to] = [stations[0], stations.at(-1)].map((station) => isolated(stationName(station)));
  const parts = [`${isLight ? "Light move" : isolated(name)}: ${from} ${timeOf(departures[0])} to ${to} ${timeOf(arrivals.at(-1))}`];
  if (!isLight) parts.push(`Delay ${minutes(delay)}, weight ${weight}`);
  if (roster !== NONE) parts.push(`Locomotive ${isolated(view.plan.locomotives[roster][0])}`);
  const holds = [...movement.held].map(([at, held]) => (
    `${minutes(held)} at ${isolated(stationName(stations[at]))} until ${timeOf(departures[at])}`));
  if (holds.length) parts.push(`Held ${holds.join(", ")}`);
  return `${parts.join(". ")}.`;
}

// Each locomotive's work as a row of bars.

const ROSTER_PX = 24;

class RosterChart extends TimeChart {
  constructor(parent) {
    super(parent, [], 0);
    this.svg.setAttribute("aria-label", "The work of each locomotive");
  }

  show() {
    const { locomotives, movements } = view.plan;
    const rows = locomotives.map(([name, duties], at) => {
      const trains = duties.filter((duty) => !movements[duty].isLight).length;
      return [this.levelOf(at), name, "", `${name}: ${counted(trains, "train")}`];
    });
    this.setRows(rows, ROSTER_PX * rows.length);
    this.setSpan(...view.span);
  }

  levelOf(roster) { return AXIS_PX + ROSTER_PX * (roster + 0.5); }

  draw(x, inSight) {
    const { locomotives, movements } = view.plan;
    const under = locomotives.map((_, at) => shape("path", { class: "level", d: `M0 ${this.levelOf(at)}H${this.width}` }));
    const over = locomotives.flatMap(([, duties], at) => (
      duties.map((duty) => movements[duty]).filter(inSight).map((movement) => this.drawBar(movement, x, this.levelOf(at)))));
    return { under, over };
  }

  drawBar(movement, x, y) {
    const [left, right] = [Math.max(-2, x(movement.first)), Math.min(this.width + 2, x(movement.last))];
    const box = { x: left, width: Math.max(2, right - left), y: y - 9, height: 18, rx: 3 };
    const group = movementGroup(movement, shape("rect", { class: `bar ${movement.isLight ? "light" : ""}`, ...box }));
    const [from, to] = [movement.stations[0], movement.stations.at(-1)].map((at) => isolated(stationName(at)));
    const texts = [`${isolated(movement.name)}  ${from} to ${to}`, movement.name];
    const text = !movement.isLight && texts.find((each) => each.length * LETTER_PX < right - left);
    if (text) group.append(shape("text", { class: "on-bar", x: (left + right) / 2, y: y + 4 }, text));
    return group;
  }
}

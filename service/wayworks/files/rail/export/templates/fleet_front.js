// Time against locomotives.

const fleetOf = ({ figures }) => figures.locomotives;
const minutesOf = ({ figures }) => figures[data.objective] / 60;

class FleetFront extends FrontChart {
  constructor(choose) {
    const points = (name, plans, marker, more) => ({
      name, marker, mode: "markers", cliponaxis: false, x: plans.map(fleetOf), y: plans.map(minutesOf),
      hovertemplate: "%{x} locomotives, %{y:,.0f} min<extra></extra>", ...more,
    });
    const silent = { hovertemplate: "", hoverinfo: "skip" };
    const traces = [
      points("Plans", data.plans, { color: "#1c62b9", size: 8 }, { mode: "lines+markers", line: { color: "#9db8dc" } }),
      points("Shown", [], { symbol: "circle-open", size: 24, color: "#16202a" }, silent),
      points("Recommended", [data.plans[data.recommended]].filter(Boolean), { symbol: "star", size: 15, color: "#17753c" }, silent),
    ];
    if (data.today) {
      const symbol = data.today.faults ? "diamond-open" : "diamond";
      traces.push(points(data.today.faults ? "Today (breaks rules)" : "Today", [data.today], { symbol, size: 12, color: "#b36200" }));
    }
    const fleets = traces.flatMap((trace) => trace.x);
    const time = data.objective === "makespan_s" ? "Last arrival" : "Weighted delay";
    const layout = {
      xaxis: { title: { text: "Locomotives" }, dtick: Math.ceil((Math.max(...fleets) - Math.min(...fleets) + 1) / 12), fixedrange: true },
      yaxis: { title: { text: `${time} (min)` }, tickformat: ",~r", automargin: true, fixedrange: true },
      legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
      margin: { t: 30, r: 20, b: 46, l: 60 },
    };
    super(traces, layout, (clicked, plan) => choose(clicked ? "today" : plan));
  }

  show() {
    this.moveRing(fleetOf(view.plan), minutesOf(view.plan));
  }
}

front = new FleetFront(choose);
front.show();

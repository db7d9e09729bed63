// Cost against the mean trip.

class CostFront extends FrontChart {
  constructor(pick) {
    const [cost, time] = data.measures;
    const title = ({ title, unit }) => (unit ? `${title} (${unit})` : title);
    const hovertemplate = `%{x:,.${cost.decimals}f} ${cost.unit || "buses"}, %{y:.2f} min<extra></extra>`;
    const trace = (name, plans, marker, mode = "markers") => ({
      name, mode, marker, hovertemplate, line: { color: "#9db8dc", width: 1.5 }, cliponaxis: false,
      x: plans.map((plan) => plan.figures?.[0]),
      y: plans.map((plan) => plan.figures?.[1]),
    });
    const ring = { symbol: "circle-open", size: 17, color: "#17753c", line: { width: 3 } };
    const traces = [
      trace("Plans", data.plans, { color: "#1c62b9", size: data.plans.length > 60 ? 5 : 7 }, "lines+markers"),
      { ...trace("Shown", [data.plans[data.shown]], ring), hovertemplate: "", hoverinfo: "skip" },
    ];
    if (data.today?.figures) {
      traces.push(trace("Today", [data.today], { symbol: "diamond", size: 12, color: "#b36200" }));
    }
    const layout = {
      margin: { t: 10, r: 14, b: 52, l: 52 },
      legend: { x: 1, y: 1, xanchor: "right" },
      hoverdistance: 40,
      xaxis: { title: { text: title(cost), standoff: 8 }, fixedrange: true, tickformat: ",~r" },
      yaxis: { title: { text: title(time) }, fixedrange: true, automargin: true },
    };
    super(traces, layout, (clicked, plan) => clicked === 0 && pick(plan));
  }

  show({ figures }) {
    this.moveRing(figures?.[0], figures?.[1]);
  }
}

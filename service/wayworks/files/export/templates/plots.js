// What the charts share. Plotly reads labels as markup, so none of the user's text goes into them.

const PAGE_FONT = getComputedStyle(document.body).fontFamily;

/** Draws a chart that follows the size of its box. */
function plot(id, traces, layout) {
  Plotly.newPlot(id, traces, { font: { family: PAGE_FONT }, ...layout }, { displayModeBar: false, responsive: true });
}

/** Returns the traces that ring the recommended plan, and the page's own if that is another. */
function planRings(xs, ys, { recommended, shown }, shownName) {
  const ring = (name, plan, color) => ({
    name, x: [xs[plan]], y: [ys[plan]], mode: "markers", hoverinfo: "skip",
    marker: { symbol: "circle-open", size: 18, color, line: { width: 3 } },
  });
  const rings = [ring("Recommended", recommended, "#17753c")];
  return shown === recommended ? rings : [...rings, ring(shownName, shown, "#b36200")];
}

/** A front in which a click picks a plan. The first trace has the plans, and the second the ring. */
class FrontChart {
  /** `onClick` gets the index of a trace, and that of a point in it. */
  constructor(traces, layout, onClick) {
    const legend = { ...layout.legend, itemclick: false, itemdoubleclick: false };
    plot("front", traces, { ...layout, legend, hovermode: "closest" });
    byId("front").on("plotly_click", ({ points: [point] }) => onClick(point.curveNumber, point.pointIndex));
  }

  moveRing(x, y) {
    Plotly.restyle("front", { x: [[x]], y: [[y]] }, [1]);
  }
}

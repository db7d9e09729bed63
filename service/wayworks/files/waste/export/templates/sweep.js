// The sweep's curve. Plotly reads labels as markup, so none of the user's text goes into it.
{
  const { levels, costs, expectedCosts, recommended, shown } = data.sweep;
  const curve = (name, y, color) => ({
    name, x: levels, y, mode: "lines+markers", line: { color }, yhoverformat: ",.0f",
  });
  const ring = (name, plan, color) => ({
    name, x: [levels[plan]], y: [expectedCosts[plan]], mode: "markers", hoverinfo: "skip",
    marker: { symbol: "circle-open", size: 18, color, line: { width: 3 } },
  });
  const traces = [
    curve("Planned cost", costs, "#8a96a3"),
    curve("Expected cost", expectedCosts, "#1c62b9"),
    ring("Recommended", recommended, "#17753c"),
  ];
  if (shown !== recommended) traces.push(ring("On this page", shown, "#b36200"));
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily },
    margin: { t: 10, r: 10, b: 45, l: 60 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    hovermode: "x unified",
    xaxis: { title: { text: "Credibility" }, fixedrange: true, zeroline: false },
    yaxis: { title: { text: "Cost" }, fixedrange: true, tickformat: ",~r", automargin: true },
  };
  Plotly.newPlot("sweep-chart", traces, layout, { displayModeBar: false, responsive: true });
}

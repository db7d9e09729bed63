// The sweep's curve.
{
  const { levels, costs, expectedCosts } = data.sweep;
  const curve = (name, y, color) => ({
    name, x: levels, y, mode: "lines+markers", line: { color }, yhoverformat: ",.0f",
  });
  const traces = [
    curve("Planned cost", costs, "#8a96a3"),
    curve("Expected cost", expectedCosts, "#1c62b9"),
    ...planRings(levels, expectedCosts, data.sweep, "On this page"),
  ];
  const layout = {
    margin: { t: 10, r: 10, b: 45, l: 60 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    hovermode: "x unified",
    xaxis: { title: { text: "Credibility" }, fixedrange: true, zeroline: false },
    yaxis: { title: { text: "Cost" }, fixedrange: true, tickformat: ",~r", automargin: true },
  };
  plot("sweep-chart", traces, layout);
}

// The report's charts. Each is drawn at a fixed size, so that it can be drawn again for paper.
{
  const INK = "#16202a", MUTED = "#5a6673", GRID = "#e9ecf0", POOR = "#bd1626", OURS = "#1c62b9";
  const { programmes, years, limits, treatments, grades, front } = data;
  const ticked = (index) => document.querySelector(`[data-programme="${index}"]`).checked;
  const money = { rangemode: "tozero", hoverformat: ",.0f" };
  const share = { rangemode: "tozero", tickformat: ".1~%", hoverformat: ".1%" };
  const yearAxis = (count) => ({
    tickformat: "d", hoverformat: "d", showgrid: false, tick0: years[0],
    dtick: [1, 2, 5, 10, 20].find((step) => count / step <= (onPaper() ? 7 : 12)) ?? 50,
  });

  function byYear(figure, yaxis) {
    const traces = programmes.flatMap(({ title, colour, dash, series }, index) => {
      const y = series[figure];
      const x = y.length > years.length ? [years[0] - 1, ...years] : years;
      const line = { color: colour, dash, width: index ? 1.8 : 3.2 };
      const mode = index && y.length > 1 ? "lines" : "lines+markers";
      return ticked(index) ? [{ name: title, x, y, mode, line }] : [];
    }).reverse(); // The plan lies on top.
    if (limits[figure]) {
      const marker = { symbol: "line-ew-open", size: 11, color: INK, line: { width: 2 } };
      const name = figure === "spend" ? "Budget" : "Target";
      traces.push({ name, x: years, y: limits[figure], mode: "markers", marker });
    }
    return [traces, { xaxis: yearAxis(years.length + 1), yaxis, hovermode: "x unified", legend: { traceorder: "reversed" } }];
  }

  function byTreatment() {
    const traces = treatments.map(({ spend, colour }) => ({
      type: "bar", x: years, y: spend, marker: { color: colour }, hoverinfo: "x+y",
    }));
    return [traces, { barmode: "stack", xaxis: yearAxis(years.length), yaxis: money }];
  }

  function byGrade() {
    const bars = (name, y, color) => ({ type: "bar", name, x: grades.titles, y, marker: { color } });
    const traces = [
      bars("At the start", grades.start, "#aab4bf"),
      bars("At the end of this programme", grades.end, OURS),
    ];
    const layout = { showlegend: true, hovermode: "x unified", xaxis: { type: "category" }, yaxis: share };
    if (grades.poor) {
      layout.shapes = [{
        type: "rect", x0: -0.5, x1: grades.poor - 0.5, y0: 0, y1: 1, yref: "paper", layer: "below",
        fillcolor: "#fdeff0", line: { width: 0 },
        label: { text: "poor", textposition: "top left", font: { color: POOR } },
      }];
    }
    return [traces, layout];
  }

  function betweenAims() {
    const { x, y } = front;
    const hovertemplate = "%{text}<br>%{x:,.5~r}, %{y:,.5~r}<extra></extra>";
    const traces = [
      {
        name: "Plans", x: x.plans, y: y.plans, mode: "lines+markers", line: { color: OURS },
        text: x.plans.map((_, plan) => `Plan ${plan}`), hovertemplate,
      },
      ...planRings(x.plans, y.plans, front, "In this report"),
      ...programmes.slice(1).map(({ title, colour }, index) => ({
        name: title, text: [title], x: [x.others[index]], y: [y.others[index]], mode: "markers",
        marker: { symbol: "diamond", size: 10, color: colour }, hovertemplate,
      })),
    ];
    const axis = ({ title }) => ({ title: { text: title, standoff: 8 } });
    return [traces, { showlegend: true, xaxis: axis(x), yaxis: axis(y) }];
  }

  const charts = {
    "condition-chart": () => byYear("mean_condition", { hoverformat: `,.${data.decimals}f` }),
    "poor-chart": () => byYear("poor_share", share),
    "backlog-chart": () => byYear("backlog", money),
    "spend-chart": () => byYear("spend", money),
    "treatments-chart": byTreatment,
    "grades-chart": byGrade,
    "front-chart": betweenAims,
  };

  function drawCharts() {
    const font = { family: PAGE_FONT, size: onPaper() ? 9 : 12, color: MUTED };
    const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: GRID };
    for (const box of document.querySelectorAll(".chart")) {
      const [traces, own] = charts[box.id]();
      const layout = {
        font, width: box.clientWidth, height: box.clientHeight, showlegend: false,
        margin: { t: 8, r: 12, b: 24, l: 40 }, legend: { orientation: "h", y: 1, yanchor: "bottom" },
        hoverlabel: { namelength: -1 },
        ...own, xaxis: { ...axis, ...own.xaxis }, yaxis: { ...axis, ...own.yaxis },
      };
      Plotly.react(box, traces, layout, { displayModeBar: false });
    }
  }

  const recommended = document.querySelector("#front tr.marked");
  recommended?.closest(".scroll").scrollTo(0, recommended.offsetTop - 200);

  drawCharts();
  redraws.push(drawCharts);
  addEventListener("resize", drawCharts);
  on("[data-programme]", "change", drawCharts);
}

// Choosing the sheets to print. They are made only when asked for, as a city's week has hundreds.

const MANY_SHEETS = 40; // With more, a browser's print dialog keeps its user waiting, so one day is chosen at first.

let printJob = null; // What a button asked for. Without one, the browser prints the report and the chosen sheets.

function printSheets(trucks, withReport = false) {
  printJob = { trucks, withReport };
  window.print();
}

{
  const paper = document.body.appendChild(element("div"));
  paper.id = "paper";

  function chosen() {
    const fits = (id, value) => ["", String(value)].includes(byId(id).value);
    return data.trucks.filter(({ vehicle, day }) => fits("sheet-truck", vehicle) && fits("sheet-day", day));
  }

  function update() {
    const trucks = chosen();
    byId("print-sheets").textContent = `Print ${trucks.length} ${trucks.length === 1 ? "sheet" : "sheets"}`;
    byId("print-sheets").disabled = !trucks.length;
    byId("preview").replaceChildren(...(byId("preview").hidden ? [] : trucks.map(sheetOf)));
  }

  const names = new Map(data.trucks.map(({ vehicle, name }) => [vehicle, name]));
  for (const [vehicle, name] of names) byId("sheet-truck").add(new Option(name, vehicle));
  if (data.trucks.length > MANY_SHEETS && byId("days")) byId("sheet-day").value = data.trucks[0].day;
  on("#printing select", "change", update);
  on("#print-sheets", "click", () => printSheets(chosen()));
  on("#print-report", "click", () => printSheets([], true));
  on("#show-sheets", "click", (button) => {
    button.setAttribute("aria-expanded", byId("preview").hidden);
    byId("preview").hidden = !byId("preview").hidden;
    update();
  });
  addEventListener("beforeprint", () => {
    const { trucks, withReport } = printJob ?? { trucks: chosen(), withReport: true };
    document.body.classList.toggle("sheets-alone", !withReport);
    paper.replaceChildren(...trucks.map(sheetOf));
  });
  addEventListener("afterprint", () => {
    printJob = null;
    paper.replaceChildren();
  });
  update();
}

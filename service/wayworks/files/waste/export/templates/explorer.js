// Picking a truck, and following its day step by step.
{
  const routeMap = data.map && new RouteMap(pick);
  let day = null; // The day that is shown, or null for all.
  let truck = null;
  let position = null; // The index of the current step, or null while the whole day is shown.

  function pick(index) {
    truck = index;
    position = null;
    byId("fleet").hidden = index !== null;
    byId("route").hidden = index === null;
    for (const row of document.querySelectorAll(".day[data-truck]")) {
      row.classList.toggle("picked", Number(row.dataset.truck) === index);
    }
    if (index === null) {
      routeMap?.showFleet(day);
      return;
    }
    const { title, steps } = data.trucks[index];
    byId("route-name").textContent = title;
    byId("steps").replaceChildren(...steps.map(stepRow));
    byId("steps").scrollTop = 0;
    Object.assign(byId("position"), { max: steps.length - 1, value: 0 });
    byId("step-count").textContent = `${steps.length} steps. Use the arrow keys, or click one.`;
    byId("next").focus({ preventScroll: true });
    routeMap?.showTruck(index);
  }

  function showDay(chosen) {
    day = chosen === "" ? null : Number(chosen);
    for (const button of document.querySelectorAll("[data-show-day]")) {
      button.setAttribute("aria-pressed", button.dataset.showDay === chosen);
    }
    for (const row of document.querySelectorAll("[data-day]")) {
      row.hidden = day !== null && row.dataset.day !== chosen;
    }
    document.body.classList.toggle("one-day", day !== null);
    byId("day-sets").hidden = day !== null || !data.daySets.length;
    pick(null);
  }

  function daySetRow({ name, tasks }, index) {
    const swatch = element("i", "swatch");
    swatch.style.background = colour(index);
    const count = `${whole(tasks)} ${tasks === 1 ? "task" : "tasks"}`;
    return element("li", "", swatch, element("bdi", "", name), element("small", "", count));
  }

  function goTo(index) {
    const { steps } = data.trucks[truck];
    const list = byId("steps");
    list.children[position]?.removeAttribute("aria-current");
    position = Math.max(0, Math.min(index, steps.length - 1));
    const row = list.children[position];
    row.setAttribute("aria-current", "step");
    list.scrollTop = row.offsetTop - (list.clientHeight - row.offsetHeight) / 2;
    byId("position").value = position;
    const { trip, load } = steps[position];
    byId("step-count").textContent =
      `Step ${position + 1} of ${steps.length} · trip ${trip} · ${whole(load)} kg on board`;
    routeMap?.showStep(truck, position);
  }

  const move = (by) => goTo(position === null ? 0 : position + by);

  function stepRow(step, index) {
    const street = element("bdi", "", step.street ?? "");
    const [title, ...details] = step.arcs.length
      ? [[step.turn ? `${step.turn}: ` : "", street], element("b", "", step.words)]
      : [[element("bdi", "", step.words)], street];
    if (step.metres) details.push(` · ${whole(step.metres)} m`);
    if (step.kg) details.push(` · ${whole(step.kg)} kg`);
    if (step.loads) details.push(" · ", element("bdi", "", step.loads));
    if (step.windows) details.push(` · begin ${step.windows}`);
    if (step.until) details.push(" · as far as ", element("bdi", "", step.until));
    if (step.bins) details.push(" · bins ", element("bdi", "", step.bins));
    const row = element(
      "li", `step-${step.action}`,
      element("time", "", clock(step.time)), element("span", "", ...title), element("small", "", ...details),
    );
    row.addEventListener("click", () => goTo(index));
    return row;
  }

  function pickMoment(row, event) {
    pick(Number(row.dataset.truck));
    const track = event.target.closest(".track");
    if (track) {
      const { left, width } = track.getBoundingClientRect();
      const { start, seconds: length } = byId("timeline").dataset;
      const seconds = Number(start) + ((event.clientX - left) / width) * Number(length);
      goTo(data.trucks[truck].steps.findLastIndex((step) => step.time <= seconds));
    }
    reveal();
  }

  function showPlace(place) {
    routeMap.showPlace(place);
    reveal();
  }

  const reveal = () => byId("explorer").scrollIntoView({ block: "nearest" });

  for (const owner of document.querySelectorAll("[data-truck]")) {
    owner.querySelector(".swatch").style.background = colourOf(Number(owner.dataset.truck));
  }
  on("button.truck", "click", (button) => pick(Number(button.dataset.truck)));
  on(".day[data-truck]", "click", pickMoment);
  on("#all-trucks", "click", () => pick(null));
  on("#print-route", "click", () => printSheets([data.trucks[truck]]));
  on("#show-areas", "change", (box) => routeMap.showAreas(box.checked));
  on("[data-show-day]", "click", (button) => showDay(button.dataset.showDay));
  on("#previous", "click", () => move(-1));
  on("#next", "click", () => move(1));
  on("#position", "input", (slider) => goTo(slider.valueAsNumber));
  on("#route", "keydown", (_, event) => {
    const by = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (by) {
      event.preventDefault();
      move(by);
    }
  });
  on("[data-unserved]", "click", (button) => showPlace(data.unserved[button.dataset.unserved]));
  on("[data-finding]", "click", (button) => showPlace(data.findings[button.dataset.finding]));
  on("#show-unserved", "change", (box) => routeMap.showLeftOut(box.checked));
  if (byId("days")) {
    byId("day-sets").lastElementChild.append(...data.daySets.map(daySetRow));
    showDay("");
  }
}

// The work list. Only one screenful is ever laid out, because a state has 300,000 works.
{
  const ROWS_ON_SCREEN = 20, ROWS_ON_PAPER = 100;
  const { works, sections, treatments, years } = data;
  const [yearBox, searchBox] = [byId("works-year"), byId("works-search")];
  let matches = [], first = 0;

  function search() {
    const words = searchBox.value.trim().toLowerCase();
    const holds = (text) => text.toLowerCase().includes(words);
    const fits = sections.ids.map((id, section) => holds(id) || holds(sections.names[section]));
    const named = treatments.map(({ name }) => holds(name));
    matches = [...works.section.keys()].filter((work) =>
      (yearBox.value === "" || works.year[work] === Number(yearBox.value))
      && (fits[works.section[work]] || named[works.treatment[work]]));
    first = 0;
    drawList();
  }

  function rowOf(work) {
    const section = works.section[work];
    let title = element("bdi", "", titleOf(section));
    if (data.map && sectionMap.has(section)) {
      title = element("button", "link", title);
      title.addEventListener("click", () => sectionMap.visit(section));
    }
    const id = sections.names[section] ? [" ", element("small", "", element("bdi", "", sections.ids[section]))] : [];
    return element(
      "tr", "",
      element("td", "", String(years[works.year[work]])),
      element("td", "", title, ...id),
      element("td", "", element("bdi", "", treatments[works.treatment[work]].name)),
      element("td", "number", `${whole(sections.areas[section])} m²`),
      element("td", "number", change(work)),
      element("td", "number", whole(works.cost[work])),
    );
  }

  function drawList() {
    const shown = matches.slice(first, first + (onPaper() ? ROWS_ON_PAPER : ROWS_ON_SCREEN));
    const end = first + shown.length;
    document.querySelector("#works tbody").replaceChildren(...shown.map(rowOf));
    const counted = shown.length ? `${whole(first + 1)} to ${whole(end)} of ${whole(matches.length)}` : "None";
    const year = yearBox.value === "" ? "" : ` in ${years[yearBox.value]}`;
    const words = searchBox.value.trim() ? ` with “${searchBox.value.trim()}”` : "";
    byId("works-count").textContent = counted + year + words;
    byId("works-back").disabled = first === 0;
    byId("works-on").disabled = end === matches.length;
  }

  yearBox.value = works.year[0] ?? "";
  search();
  redraws.push(drawList);
  yearBox.addEventListener("change", search);
  searchBox.addEventListener("input", () => {
    yearBox.value = ""; // Whoever looks for a street wants to know its year.
    search();
  });
  on("#works-back, #works-on", "click", (button) => {
    first += button.id === "works-on" ? ROWS_ON_SCREEN : -ROWS_ON_SCREEN;
    drawList();
  });
}

// What the scripts of the report share.

// What a script draws must be drawn again for the width of the paper.
const redraws = [];
const onPaper = () => document.body.classList.contains("on-paper");

for (const type of ["beforeprint", "afterprint"]) {
  addEventListener(type, () => {
    document.body.classList.toggle("on-paper", type === "beforeprint");
    for (const redraw of redraws) redraw();
  });
}

const digits = { minimumFractionDigits: data.decimals, maximumFractionDigits: data.decimals };
const condition = new Intl.NumberFormat("en", digits).format;
const change = (work) => `${condition(data.works.before[work])} → ${condition(data.works.after[work])}`;
const titleOf = (section) => data.sections.names[section] || data.sections.ids[section];

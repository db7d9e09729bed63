// The routes, whose steps and lines come as rows to keep the file small.

for (const truck of data.trucks) {
  for (const [name, fields] of [["steps", data.stepFields], ["lines", data.lineFields]]) {
    truck[name] = truck[name].map((row) => {
      const made = {};
      row.forEach((cell, index) => (made[fields[index]] = cell));
      return made;
    });
  }
}

const isCollecting = (step) => step.action === "collect" || step.action === "stop";

/** A truck has one colour on all its days. */
const colourOf = (index) => colour(data.trucks[index].vehicle);

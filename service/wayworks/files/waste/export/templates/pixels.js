// Lines of pixels, and the SVG that shows them.

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const trace = (pixels) => `M${pixels.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const lengthOf = (pixels) => pixels.reduce((sum, pixel, at) => sum + (at && pixel.distanceTo(pixels[at - 1])), 0);

/** Returns the pixel that lies so far along a line. */
function along(pixels, distance) {
  for (let at = 1; at < pixels.length; at++) {
    const step = pixels[at].distanceTo(pixels[at - 1]);
    if (step > distance) return pixels[at - 1].add(pixels[at].subtract(pixels[at - 1]).multiplyBy(distance / step));
    distance -= step;
  }
  return pixels.at(-1);
}

/** Moves a line to the right of its direction. */
function shifted(line, by) {
  const pixels = L.LineUtil.simplify(line, 0.4);
  const normal = (from, to) => {
    const length = from && to && from.distanceTo(to);
    return length ? L.point(from.y - to.y, to.x - from.x).divideBy(length) : L.point(0, 0);
  };
  return pixels.map((pixel, at) => {
    const sum = normal(pixels[at - 1], pixel).add(normal(pixel, pixels[at + 1]));
    return pixel.add(sum.multiplyBy(by / (Math.hypot(sum.x, sum.y) || 1)));
  });
}

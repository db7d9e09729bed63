// What the scripts of every page share.

const data = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);

/** Makes an element. Strings among its children are text, and are never read as markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Makes a figure's card, as the macro of that name in parts.html does. */
const tile = (title, value, note) =>
  element("div", "card", element("dt", "", title), element("dd", "", value, element("small", "", note)));

/** Calls `handler(element, event)` for the events of each element that matches. */
function on(selector, type, handler) {
  for (const match of document.querySelectorAll(selector)) {
    match.addEventListener(type, (event) => handler(match, event));
  }
}

const whole = (value) => Math.round(value).toLocaleString("en");

/** Writes hours and minutes. The hours go on past 24. */
function clock(seconds) {
  const minutes = Math.floor(seconds / 60);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

/** Gives each of many things a colour far from the one before. Red is kept for trouble. */
function colour(index) {
  const hue = 25 + ((188 + index * 114.6) % 300);
  const lightness = [42, 33, 52][Math.floor(index / 3) % 3] - (hue > 45 && hue < 190 ? 7 : -3);
  return `hsl(${hue.toFixed(0)}, 78%, ${lightness}%)`;
}

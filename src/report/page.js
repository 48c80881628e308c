// Shows one section at a time: the one that the address names. With no script, all are shown.

const sections = [...document.querySelectorAll("section")];
const lastStep = sections.length - 2;

/** @returns {number} */
function current() {
  const named = document.getElementById(location.hash.slice(1))?.closest("section");
  return named ? sections.indexOf(named) : 0;
}

/** @returns {void} */
function show() {
  const shown = sections[current()];
  for (const section of sections) section.hidden = section !== shown;
  for (const link of document.querySelectorAll("nav a, figure a")) {
    link.ariaCurrent = link.getAttribute("href") === `#${shown.id}` ? "step" : null;
  }
  document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest" });
  if (location.hash.startsWith("#law-")) document.getElementById(location.hash.slice(1))?.scrollIntoView();
  else scrollTo(0, 0);
}

/** @param {number} index @returns {void} */
function go(index) {
  if (sections[index]) location.hash = sections[index].id;
}

/** @returns {void} */
function switchTheme() {
  const style = document.documentElement.style;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  style.colorScheme = (style.colorScheme || preferred) === "dark" ? "light" : "dark";
}

/** @type {Record<string, () => void>} */
const keys = {
  ArrowRight: () => go(current() + 1),
  ArrowLeft: () => go(current() - 1),
  j: () => go(current() + 1),
  k: () => go(current() - 1),
  g: () => go(0),
  G: () => go(lastStep),
  l: () => go(lastStep + 1),
  t: switchTheme,
};

addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
});
addEventListener("hashchange", show);
addEventListener("load", show);
document.getElementById("theme")?.addEventListener("click", switchTheme);
show();

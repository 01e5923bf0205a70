"use strict";

const PRINT_WIDTH = 640;

function trace(line) {
  const shared = { name: line.name, x: line.x, y: line.y, type: "scatter", mode: "lines" };
  if (line.style === "band") {
    return { ...shared, fill: "toself", fillcolor: `${line.colour}2e`, line: { width: 0 }, hoverinfo: "skip" };
  }
  if (line.style === "markers") {
    return {
      ...shared, mode: "markers+text", text: line.labels, textposition: "top left",
      marker: { color: line.colour, size: 8 }, showlegend: false,
    };
  }
  const look = line.style === "steps" ? { shape: "hv" } : { dash: line.style };
  return { ...shared, hovertext: line.labels, line: { color: line.colour, width: 2, ...look } };
}

function axis(described) {
  const range = described.range && (described.log ? described.range.map(Math.log10) : described.range);
  return {
    title: { text: described.title, standoff: 6 }, type: described.log ? "log" : "linear",
    ...(range ? { range } : {}), ...(described.log ? { dtick: 1, minor: { showgrid: true, gridcolor: "#f1f1f1" } } : {}),
    gridcolor: "#e0e0e0", zeroline: false, automargin: true, fixedrange: true,
    separatethousands: true, minexponent: 5, exponentformat: described.log && !range ? "power" : "B",
  };
}

function draw(figure) {
  if (figure.querySelector(".js-plotly-plot")) return;
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const layout = {
    xaxis: axis(chart.x), yaxis: axis(chart.y), margin: { l: 10, r: 24, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, hovermode: "closest",
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1b1f24" },
  };
  const options = { displayModeBar: false, responsive: true };
  Plotly.newPlot(figure.querySelector("div"), chart.lines.map(trace), layout, options);
}

// Drawing is most of the time that the page takes to open, so the lower charts follow one by one.
function drawInTurn(figures) {
  if (!figures.length) return;
  if (figures[0].isConnected) draw(figures[0]);
  setTimeout(drawInTurn, 30, figures.slice(1));
}

function chartsIn(element) {
  return element.querySelectorAll("figure.chart");
}

function choose(key, name, show = draw) {
  const chooser = document.querySelector(`.chooser[data-key="${key}"]`);
  const select = chooser.querySelector("select");
  const panel = chooser.querySelector(".panel");
  select.value = name;
  if (select.selectedIndex < 0) return chooser;
  panel.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  const template = chooser.querySelectorAll(":scope > template")[select.selectedIndex];
  panel.replaceChildren(template.content.cloneNode(true));
  chartsIn(panel).forEach((figure) => show(figure));
  for (const source of document.querySelectorAll(`[data-chooses="${key}"]`)) {
    const items = [...source.querySelectorAll("[data-name]")];
    const chosen = items.find((item) => item.dataset.name === name);
    items.forEach((item) => item.removeAttribute("aria-current"));
    chosen?.setAttribute("aria-current", "true");
    if (source.matches("svg")) {
      // The map is one stop for the Tab key, however many reaches it has.
      items.forEach((item) => (item.tabIndex = item === (chosen ?? items[0]) ? 0 : -1));
      source.querySelector(".chosen-name").textContent = chosen?.getAttribute("aria-label") ?? "";
    }
  }
  return chooser;
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const words = new Intl.Collator(undefined, { numeric: true });
  const cellOf = (row) => row.cells[heading.cellIndex];
  const rows = [...body.rows].sort((a, b) => {
    const [first, second] = [cellOf(a).dataset.order, cellOf(b).dataset.order];
    if (first === undefined) return sign * words.compare(cellOf(a).textContent, cellOf(b).textContent);
    if (first === "" || second === "") return (first === "") - (second === ""); // Blanks go last.
    return sign * (first - second);
  });
  body.append(...rows);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function activate(item) {
  const chooser = choose(item.closest("[data-chooses]").dataset.chooses, item.dataset.name);
  chooser.querySelector("select").focus({ preventScroll: true });
  chooser.scrollIntoView();
}

document.addEventListener("click", (event) => {
  const item = event.target.closest("[data-chooses] [data-name]");
  const heading = event.target.closest("thead th");
  if (item) activate(item);
  else if (heading) sortBy(heading);
});

document.addEventListener("keydown", (event) => {
  const mark = event.target.closest(".mark");
  if (!mark) return;
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (step) {
    const marks = [...mark.parentElement.querySelectorAll(".mark")];
    const next = marks.at((marks.indexOf(mark) + step) % marks.length);
    choose(mark.parentElement.dataset.chooses, next.dataset.name);
    next.focus();
  } else if (event.key === "Enter" || event.key === " ") {
    activate(mark);
  } else {
    return;
  }
  event.preventDefault();
});

// Paper has its own width, which a chart does not notice by itself.
function fitCharts(width) {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(plot, width ? { width } : { width: null, autosize: true });
  }
}
addEventListener("beforeprint", () => {
  chartsIn(document).forEach((figure) => draw(figure));
  fitCharts(PRINT_WIDTH);
});
addEventListener("afterprint", () => fitCharts(null));

for (const [position, chooser] of document.querySelectorAll(".chooser").entries()) {
  const select = chooser.querySelector("select");
  select.addEventListener("change", () => choose(chooser.dataset.key, select.value));
  choose(chooser.dataset.key, select.value, position ? () => {} : draw);
}
addEventListener("load", () => setTimeout(drawInTurn, 300, [...chartsIn(document)]));

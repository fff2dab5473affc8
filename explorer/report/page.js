// On a touch screen, a finger on a chart must scroll the page and not zoom the chart.
const isTouched = matchMedia("(pointer: coarse)").matches;
const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };

// Whether a trace belongs to the view that the chart's menu has chosen, and is not switched off in its legend.
function isVisible(chart, trace) {
  const view = chart.querySelector("select")?.value;
  const switchedOff = [...chart.querySelectorAll(".legend [aria-pressed=false]")].map((button) => button.value);
  return (view === undefined || (trace.meta?.view ?? view) === view) && !switchedOff.includes(trace.name);
}

function showChosenTraces(chart) {
  for (const holder of chart.querySelectorAll(".figure")) {
    Plotly.restyle(holder, { visible: holder.data.map((trace) => isVisible(chart, trace)) });
  }
}

// What the chosen view changes in a figure's layout. A figure with a single view has no menu.
function changesOfTheView(chart, layout) {
  const views = layout.meta?.views ?? {};
  return structuredClone(views[chart.querySelector("select")?.value ?? Object.keys(views)[0]] ?? {});
}

function showChosenView(chart) {
  for (const holder of chart.querySelectorAll(".figure")) Plotly.relayout(holder, changesOfTheView(chart, holder.layout));
  showChosenTraces(chart);
}

// The box of a text is higher than its letters, so two may share a few rows of pixels.
function overlap(one, other) {
  const sharedHeight = Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top);
  return one.left < other.right && other.left < one.right && sharedHeight > 3;
}

// The places for a name around its point: where it stands, and then the others from the nearest on.
function placesAround(point, name) {
  const gap = 1;
  const lefts = [point.left - name.width - gap, point.left + (point.width - name.width) / 2, point.right + gap];
  const tops = [-1, 0, 1].map((row) => point.top + (point.height - name.height) / 2 + row * (name.height + gap));
  const distance = (place) => Math.hypot(place.left - name.left, place.top - name.top);
  const others = lefts.flatMap((left) => tops.map((top) => new DOMRect(left, top, name.width, name.height)));
  return [name, ...others.sort((one, other) => distance(one) - distance(other))];
}

// Plotly leaves no room for the names beside points, so on a phone they would cover each other or be cut off.
// A name with no free place is hidden, and its point still shows it when it is touched.
function placeNames(holder) {
  const frame = holder.getBoundingClientRect();
  const slidIntoView = (place) => {
    const left = Math.max(frame.left, Math.min(place.left, frame.right - place.width));
    return new DOMRect(left, place.top, place.width, place.height);
  };
  const sites = [];
  for (const trace of holder.querySelectorAll(".trace")) {
    const points = trace.querySelectorAll(".point");
    trace.querySelectorAll(".textpoint").forEach((text, at) => {
      const name = text.querySelector("text");
      if (!name || !points[at]) return;
      name.style.translate = "";
      sites.push({ name, box: name.getBoundingClientRect(), point: points[at].getBoundingClientRect() });
    });
  }
  // Names at the edges have the least choice, so they go first.
  const roomOf = ({ point }) => Math.min(point.left - frame.left, frame.right - point.right);
  const taken = sites.map(({ point }) => point);
  for (const { name, box, point } of sites.sort((one, other) => roomOf(one) - roomOf(other))) {
    const place = placesAround(point, box).map(slidIntoView).find((one) => !taken.some((other) => overlap(one, other)));
    name.style.visibility = place ? "" : "hidden";
    if (place) {
      name.style.translate = `${place.left - box.left}px ${place.top - box.top}px`;
      taken.push(place);
    }
  }
}

for (const chart of document.querySelectorAll(".chart")) {
  for (const holder of chart.querySelectorAll(".figure")) {
    const figure = JSON.parse(holder.firstChild.textContent);
    holder.textContent = "";
    for (const trace of figure.data) trace.visible = isVisible(chart, trace);
    for (const [path, value] of Object.entries(changesOfTheView(chart, figure.layout))) {
      const [axis, key] = path.split(".");
      figure.layout[axis][key] = value;
    }
    if (isTouched) figure.layout.dragmode = false;
    Plotly.newPlot(holder, figure.data, figure.layout, config).then(() => {
      placeNames(holder);
      holder.on("plotly_afterplot", () => placeNames(holder));
      // A trace may carry each point's details as plain text in meta.details.
      holder.on("plotly_click", ({ points: [point] }) => {
        const details = chart.querySelector(".chosen");
        if (details) details.textContent = point.data.meta?.details?.[point.pointNumber] ?? "";
      });
    });
  }
  chart.querySelector("select")?.addEventListener("change", () => showChosenView(chart));
  for (const button of chart.querySelectorAll(".legend button")) {
    button.addEventListener("click", () => {
      button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
      showChosenTraces(chart);
    });
  }
}

// In pixels. Letter, the shorter paper, has room for 942.
const sheetHeight = 920;

function innerWidthOf(element) {
  const style = getComputedStyle(element);
  return element.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
}

// A chart is drawn at a fixed width, so paper would cut it off unless it is drawn again.
function layOut(onPaper) {
  document.body.classList.toggle("on-paper", onPaper);
  for (const table of document.querySelectorAll("details.for-paper")) table.open = onPaper;
  for (const holder of document.querySelectorAll(".figure")) {
    Plotly.relayout(holder, onPaper ? { width: innerWidthOf(holder.parentElement) } : { width: null, autosize: true });
  }
  // However many warnings it has, the board's page stays on one sheet.
  const board = document.querySelector("#board:has(.money)");
  if (board) {
    board.style.zoom = board.style.width = "";
    if (onPaper && board.offsetHeight > sheetHeight) {
      board.style.width = `${board.offsetWidth}px`;
      board.style.zoom = sheetHeight / board.offsetHeight;
    }
  }
  if (!onPaper) {
    document.body.classList.remove("board-alone");
    document.querySelector(".printed-alone")?.classList.remove("printed-alone");
  }
}
document.querySelector("#print-board")?.addEventListener("click", () => {
  document.body.classList.add("board-alone");
  print();
});
for (const button of document.querySelectorAll(".print-alone")) {
  button.addEventListener("click", () => {
    button.parentElement.classList.add("printed-alone");
    print();
  });
}
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));

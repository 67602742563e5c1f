// What is filtered, selected and shown, and the plots and the table that follow from that.

const byId = (id) => document.getElementById(id);
const ROWS_AT_A_TIME = 100, CLICK_PIXELS = 12, TYPING_MILLISECONDS = 200;
const HEADINGS = {
  name: "Name", f0: "f0 [mHz]", snr: "SNR", confidence: "Conf.", flags: "Flags", sky_area_90: "Area [deg²]",
  ra: "RA [°]", dec: "Dec [°]", iota: "Incl. [°]", amplitude: "Amplitude",
};
const tabled = Object.keys(HEADINGS).filter((key) => key in columns);
const state = {
  visible: [], // the rows that pass the filters, in the order of the plots' points
  selected: new Set(),
  ordered: [], // the visible rows in the table's order
  sortKey: "snr" in columns ? "snr" : "name",
  descending: "snr" in columns,
  cone: null,
  shownRow: null,
};
let models;

// The filters

/** Return the number in a field, or `otherwise` if it is empty or no number, which is then marked. */
function typedNumber(input, otherwise, problems) {
  const text = input.value.trim().replace(",", ".").replace("−", "-"), wrong = Number.isNaN(Number(text));
  input.ariaInvalid = wrong;
  if (wrong) problems.push(`"${input.value}" is no number, and is left out.`);
  return text && !wrong ? Number(text) : otherwise;
}

function filterTests(notices) {
  const tests = [];
  for (const { dataset: { column } } of document.querySelectorAll("fieldset[data-column]:enabled")) {
    const low = typedNumber(byId(column + "-min"), -Infinity, notices) / UNITS[column][0];
    const high = typedNumber(byId(column + "-max"), Infinity, notices) / UNITS[column][0];
    const values = columns[column];
    if (low > -Infinity || high < Infinity) tests.push((row) => low <= values[row] && values[row] <= high);
  }
  const { selectedIndex, value } = byId("flags");
  if (selectedIndex === 1 || selectedIndex === 2) tests.push((row) => !columns.flags[row] === (selectedIndex === 1));
  if (selectedIndex > 2) tests.push((row) => flagsOf(row).map(flagName).includes(value));

  const typed = byId("position").value.trim(), centre = typed ? parsePosition(typed) : null;
  const radius = typedNumber(byId("radius"), 5, notices) * DEGREE;
  byId("position").ariaInvalid = Boolean(typed && !centre);
  state.cone = centre && { centre, radius };
  if (centre) {
    tests.push((row) => separation(centre, directions[row]) <= radius);
    const [ra, dec] = anglesOf(centre);
    notices.push(`Near RA ${(ra / DEGREE).toFixed(3)}°, Dec ${(dec / DEGREE).toFixed(3)}°. Mind that a source's own position is only as sure as its sky area.`);
  } else if (typed) {
    notices.push("That is no position. Try 188.73 37.63, 12:34:54.6 +37:37:44, J1234+3737 or l=140.2 b=78.9.");
  }
  return tests;
}

function applyFilters() {
  const notices = [], tests = filterTests(notices);
  byId("notice").textContent = notices.join(" ");
  state.visible = everyRow.filter((row) => tests.every((test) => test(row)));
  // The loudest are drawn last, on top.
  if (columns.snr) state.visible.sort((one, other) => (columns.snr[one] || 0) - (columns.snr[other] || 0));
  state.selected = new Set(state.visible.filter((row) => state.selected.has(row)));
  drawSources();
  sortTable();
}

// The plots

const isGalactic = () => document.querySelector("[name=frame]:checked").value === "galactic";

function onMap(direction) {
  const [lon, lat] = anglesOf(isGalactic() ? toGalactic(direction) : direction).map((angle) => angle / DEGREE);
  return [isGalactic() && lon > 180 ? lon - 360 : lon, lat];
}

function pointsOf(rows) {
  const galactic = isGalactic(), of = (key, factor) => Float64Array.from(rows, (row) => factor * columns[key]?.[row]);
  return {
    x: galactic ? of("galactic_longitude", 1 / DEGREE).map((lon) => (lon > 180 ? lon - 360 : lon)) : of("ra", 1 / DEGREE),
    y: of(galactic ? "galactic_latitude" : "dec", 1 / DEGREE),
    millihertz: of("f0", 1e3), amplitude: of("amplitude", 1), snr: of("snr", 1),
  };
}

let selectingOurselves = false;

function drawSelection() {
  selectingOurselves = true;
  models.sources.selected.indices = state.visible.flatMap((row, point) => (state.selected.has(row) ? [point] : []));
  selectingOurselves = false;
}

function drawSources() {
  const size = Math.min(8, Math.max(2, 250 / Math.sqrt(state.visible.length)));
  // Tiny squares look like dots, and are quicker to draw.
  const marker = { value: size > 3 ? "circle" : "square" };
  for (const dots of models.dots) {
    for (const glyph of [dots.glyph, dots.nonselection_glyph]) glyph.setv({ size: { value: size }, marker });
  }
  models.sources.data = pointsOf(state.visible);
  drawSelection();
  const ring = state.cone ? circleAround(state.cone.centre, state.cone.radius).map(onMap) : [];
  // The line is broken where it leaves one edge of the map for the other.
  const x = ring.map(([lon], k) => (k && Math.abs(lon - ring[k - 1][0]) > 180 ? NaN : lon));
  models.cone.data = { x, y: ring.map((point) => point[1]) };
  models.ringed.data = pointsOf(state.shownRow === null ? [] : [state.shownRow]);
}

function drawFrame() {
  const [start, end] = isGalactic() ? [180, -180] : [360, 0];
  models.sky.x_range.setv({ start, end, reset_start: start, reset_end: end });
  models.sky.y_range.setv({ start: -90, end: 90 });
  models.longitudeAxis.axis_label = isGalactic() ? "Galactic longitude [°]" : "Right ascension [°]";
  models.latitudeAxis.axis_label = isGalactic() ? "Galactic latitude [°]" : "Declination [°]";
}

/** Bokeh calls this with a click on a plot. */
function showNearest(plot, x, y, { sx, sy }) {
  const { x_scale, y_scale } = Bokeh.index.find_one(plot).frame, data = models.sources.data;
  const across = x_scale.v_compute(data[x]), down = y_scale.v_compute(data[y]);
  let nearest = null, least = CLICK_PIXELS;
  state.visible.forEach((row, point) => {
    const distance = Math.hypot(across[point] - sx, down[point] - sy);
    if (distance <= least) [nearest, least] = [row, distance];
  });
  if (nearest === null) return;
  showSource(nearest);
  // On a narrow screen the details lie far below the plots.
  if (byId("details").getBoundingClientRect().top > innerHeight) byId("details").scrollIntoView({ behavior: "smooth" });
}

function showSource(row) {
  state.shownRow = row;
  models.ringed.data = pointsOf([row]);
  byId("details").replaceChildren(...detailsOf(row));
  markRows();
}

// The table

function markRows() {
  for (const line of byId("table").tBodies[0].rows) {
    const row = state.ordered[line.sectionRowIndex];
    line.querySelector("input").checked = line.classList.toggle("selected", state.selected.has(row));
    line.classList.toggle("shown", row === state.shownRow);
  }
  const [all, visible, selected] = [content.size, state.visible.length, state.selected.size].map((x) => x.toLocaleString("en"));
  byId("count").textContent = `${visible} of ${all} sources` + (state.selected.size ? `, ${selected} selected` : "");
  byId("save").textContent = `Save ${state.selected.size ? selected : visible} as CSV`;
  byId("clear").hidden = !state.selected.size;
}

function tableLine(row) {
  const box = element("input", { type: "checkbox", ariaLabel: `Select ${columns.name[row]}` });
  box.onclick = (event) => {
    event.stopPropagation();
    box.checked ? state.selected.add(row) : state.selected.delete(row);
    drawSelection();
    markRows();
  };
  const text = (key) => (key === "flags" ? flagsOf(row).map(flagName).join("; ") : shown(key, columns[key][row]));
  const cells = tabled.map((key) => element("td", {}, text(key)));
  return element("tr", { onclick: () => showSource(row) }, element("td", {}, box), ...cells);
}

/** The table grows as it is scrolled, since a browser is slow with thousands of lines. */
function extendTable() {
  const body = byId("table").tBodies[0];
  body.append(...state.ordered.slice(body.rows.length, body.rows.length + ROWS_AT_A_TIME).map(tableLine));
  markRows();
}

/** Selected rows come first, and rows without a value last. */
function sortTable() {
  const values = columns[state.sortKey], sign = state.descending ? -1 : 1;
  const place = (row) => 2 * !state.selected.has(row) + (values[row] === "" || Number.isNaN(values[row]));
  const places = Uint8Array.from(everyRow, place);
  state.ordered = state.visible.slice().sort((one, other) =>
    places[one] - places[other] || sign * ((values[one] > values[other]) - (values[one] < values[other])));
  for (const heading of document.querySelectorAll("#table th[data-key]")) {
    heading.ariaSort = heading.dataset.key !== state.sortKey ? null : state.descending ? "descending" : "ascending";
  }
  byId("table").tBodies[0].replaceChildren();
  byId("scroller").scrollTop = 0;
  extendTable();
}

function heading(key) {
  const onclick = () => {
    [state.descending, state.sortKey] = [state.sortKey === key && !state.descending, key];
    sortTable();
  };
  const made = element("th", {}, element("button", { onclick, title: content.meanings[key] }, HEADINGS[key]));
  made.dataset.key = key;
  return made;
}

function save() {
  const rows = state.selected.size ? state.ordered.filter((row) => state.selected.has(row)) : state.ordered;
  const href = URL.createObjectURL(new Blob([asCsv(rows)], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: "selection.csv" }).click();
}

// The start

function fillList(id, summary, items) {
  byId(id).hidden = !items.length;
  byId(id).append(element("summary", {}, summary), element("ul", {}, ...items.map((each) => element("li", {}, ...each))));
}

function listSurroundings() {
  const stretches = content.stretches.toSorted((one, other) => other.snr - one.snr).map(({ fmin, fmax, snr, cause }) => {
    const [low, high] = [fmin, fmax].map((frequency) => shown("f0", frequency));
    const onclick = () => {
      [byId("f0-min").value, byId("f0-max").value] = [low, high];
      applyFilters();
    };
    return [element("button", { className: "link", onclick }, `${low} to ${high} mHz`), `, SNR ${snr}: ${cause}`];
  });
  fillList("stretches", `Unexplained stretches (${stretches.length}), the loudest first`, stretches);
  fillList("assumptions", `What was assumed (${content.assumptions.length})`, content.assumptions.map((text) => [text]));
  byId("transient-count").textContent = content.transients ? `${content.transients}, each over its band` : "none is listed";
}

/** Bokeh calls this once the plots stand. */
function startPage(given) {
  models = given;
  for (const set of document.querySelectorAll("fieldset[data-column]")) {
    set.disabled = !(set.dataset.column in columns);
    if (set.disabled) set.title = content.isFit ? "This fit has none" : "`wdm-gb sample` gives these";
  }
  const names = new Set([...new Set(columns.flags)].flatMap((flags) => flags.split("; ").map(flagName)));
  const choices = ["any", "without a flag", "with a flag", ...[...names].filter(Boolean).sort()];
  byId("flags").append(...choices.map((name) => element("option", { value: name }, name)));
  byId("table").tHead.append(element("tr", {}, element("th", {}), ...tabled.map(heading)));

  let waiting;
  byId("filters").oninput = () => {
    clearTimeout(waiting);
    waiting = setTimeout(applyFilters, TYPING_MILLISECONDS);
  };
  byId("filters").onsubmit = (event) => event.preventDefault();
  byId("reset").onclick = () => {
    HTMLFormElement.prototype.reset.call(byId("filters"));
    applyFilters();
  };
  byId("save").onclick = save;
  byId("clear").onclick = () => {
    state.selected.clear();
    drawSelection();
    sortTable();
  };
  byId("scroller").onscroll = ({ target }) => {
    if (target.scrollTop + 2 * target.clientHeight > target.scrollHeight) extendTable();
  };
  for (const choice of document.getElementsByName("frame")) {
    choice.onchange = () => {
      drawFrame();
      drawSources();
    };
  }
  models.sources.selected.properties.indices.change.connect(() => {
    if (selectingOurselves) return;
    state.selected = new Set(Array.from(models.sources.selected.indices, (point) => state.visible[point]));
    sortTable();
  });
  listSurroundings();
  drawFrame();
  applyFilters();
  // Those plots lie below the first screen, so the page opens without them.
  requestAnimationFrame(() => setTimeout(drawResidual, 500));
}

// All that the page tells of one source.

const MOST_NEIGHBOURS = 8;
const UNEXPLAINED_FLAG = "the sampler failed this check, so the intervals cannot be trusted";

const tableOf = (head, rows) => element("table", {},
  element("tr", {}, ...head.map((cell) => element("th", {}, cell))),
  ...rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)))));

/** In Hz, how far LISA's motion spreads a source's signal to either side. */
const halfWidth = (row) => columns.f0[row] * content.orbitalSpeed + 4 / content.year;

function warnings(row) {
  const texts = flagsOf(row).map((flag) => (flag.includes(": ") ? flag : `${flag}: ${UNEXPLAINED_FLAG}`));
  if (columns.confidence?.[row] < 0.5 && !texts.some((text) => text.startsWith("doubtful"))) {
    texts.push("doubtful: its confidence is under 0.5, so it may be a blend of two binaries, or too faint to measure");
  }
  if (columns.status?.[row] === "not detected") texts.push("not detected: the data do not show that this binary is there");
  for (const { fmin, fmax, snr, cause } of content.stretches) {
    if (fmin < columns.f0[row] && columns.f0[row] < fmax) {
      texts.push(`it lies in a stretch that is not explained, with SNR ${snr}; the likeliest cause is ${cause}`);
    }
  }
  return texts.map((text) => element("p", { className: "warning" }, text[0].toUpperCase() + text.slice(1) + "."));
}

function valueRow(key, row) {
  const [value, low, high] = ["", "_low", "_high"].map((end) => columns[key + end]?.[row]);
  // Two digits of the interval's width, however precise the value is.
  const digits = high > low ? Math.min(15, Math.max(2, Math.ceil(Math.log10(Math.abs(value) / (high - low))) + 2)) : undefined;
  const unit = UNITS[key]?.[1] ?? "", spaced = unit === "°" || !unit ? unit : " " + unit;
  const interval = high > low ? `${shown(key, low, digits)} to ${shown(key, high, digits)}${spaced}` : "";
  return [content.meanings[key], shown(key, value, digits) + spaced, interval];
}

function neighbours(row) {
  const apart = (other) => columns.f0[other] - columns.f0[row];
  const near = everyRow.filter((other) => other !== row && Math.abs(apart(other)) < 2 * halfWidth(row));
  if (!near.length) return [element("p", {}, "No other source of the catalogue overlaps its signal.")];
  near.sort((one, other) => Math.abs(apart(one)) - Math.abs(apart(other)));
  const cells = near.slice(0, MOST_NEIGHBOURS).map((other) => [
    element("button", { className: "link", onclick: () => showSource(other) }, columns.name[other]),
    (apart(other) * content.duration).toFixed(1),
    (separation(directions[row], directions[other]) / DEGREE).toFixed(1) + "°",
    shown("snr", columns.snr[other]),
  ]);
  const count = `The signals of ${near.length} overlap this one's` + (near.length > cells.length ? `; these are the nearest ${cells.length}.` : ".");
  return [element("p", {}, count), tableOf(["Name", "Bins away", "On the sky", "SNR"], cells)];
}

function commands(row) {
  const quoted = (text) => (/^[\w./+,:@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const folder = quoted(content.folder.replace(/^-/, "./-"));
  const verbs = content.isFit || columns.f0_low?.[row] > 0 ? ["plot"] : ["sample", "plot"];
  return verbs.map((verb) => `wdm-gb ${verb} ${folder} --source ${quoted(columns.name[row])}`).join("\n");
}

const DETAILED = [
  "snr", "confidence", "probability", "f0", "period", "fdot", "fddot", "amplitude", "ra", "dec", "sky_area_90",
  "galactic_longitude", "galactic_latitude", "iota", "psi", "phi0", "chirp_mass", "distance",
  "epoch", "group", "parent",
];

function detailsOf(row) {
  const told = warnings(row), sampled = columns.f0_low?.[row] > 0;
  const keys = DETAILED.filter((key) => shown(key, columns[key]?.[row]) && (key !== "fddot" || columns.fddot[row]));
  const assumed = columns.mass_and_distance_assume?.[row];
  const position = Number.isFinite(columns.ra[row]) ? sexagesimal(columns.ra[row], columns.dec[row]) : "";
  return [
    element("h2", {}, columns.name[row], element("small", {}, position)),
    ...(told.length ? told : [element("p", {}, "It has no flag.")]),
    tableOf(["", sampled ? "Median" : "Best fit", sampled ? "90% interval" : "Not sampled"], keys.map((key) => valueRow(key, row))),
    ...(assumed ? [element("p", { className: "hint" }, `The mass and the distance assume ${assumed}.`)] : []),
    element("h3", {}, "Neighbours"),
    ...neighbours(row),
    element("h3", {}, "Its corner plot"),
    element("pre", {}, commands(row)),
  ];
}

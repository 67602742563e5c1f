// The catalogue's columns, in SI units and radians, and how they are shown and saved.

function unpacked(packed) {
  if (typeof packed !== "string") return packed.indices.map((index) => packed.distinct[index]);
  const text = atob(packed), bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Float64Array(bytes.buffer);
}

const columns = Object.fromEntries(Object.entries(content.columns).map(([key, each]) => [key, unpacked(each)]));
const everyRow = Array.from({ length: content.size }, (_, row) => row);
const directions = everyRow.map((row) => unitVector(columns.ra[row], columns.dec[row]));
{
  const galactic = directions.map((direction) => anglesOf(toGalactic(direction)));
  columns.galactic_longitude = Float64Array.from(galactic, (each) => each[0]);
  columns.galactic_latitude = Float64Array.from(galactic, (each) => each[1]);
  for (const [end, other] of [["", ""], ["_low", "_high"], ["_high", "_low"]]) {
    if (columns["f0" + other]) columns["period" + end] = columns["f0" + other].map((f0) => 2 / f0);
  }
}

// For each quantity, the factor to the unit in which people read it, that unit, and the usual digits.
const UNITS = {
  f0: [1e3, "mHz", 7], period: [1, "s", 7], fdot: [1, "Hz/s", 3], fddot: [1, "Hz/s²", 3], amplitude: [1, "", 3],
  sky_area_90: [1, "deg²", 3], chirp_mass: [1, "M☉", 3], distance: [1, "kpc", 3], epoch: [1, "s", 12],
  snr: [1, "", 4], confidence: [1, "", 3], probability: [1, "", 3],
};
for (const angle of ["ra", "dec", "galactic_longitude", "galactic_latitude", "iota", "psi", "phi0"]) {
  UNITS[angle] = [1 / DEGREE, "°", 4];
}

/** Return a value in its unit for reading, or "" if there is none. */
function shown(key, value, digits) {
  if (typeof value === "string") return value;
  if (!Number.isFinite(value)) return "";
  const number = Number((value * UNITS[key][0]).toPrecision(digits ?? UNITS[key][2]));
  return number && Math.abs(number) < 1e-3 ? number.toExponential() : String(number);
}

const flagsOf = (row) => columns.flags[row].split("; ").filter(Boolean);
const flagName = (flag) => flag.split(": ")[0];

/** Return some rows as CSV, in the units of catalog.csv. */
function asCsv(rows) {
  const keys = Object.keys(content.meanings)
    .flatMap((key) => [key, key + "_low", key + "_high"])
    .filter((key) => key in columns && !key.startsWith("period"));
  const cell = (value) => {
    if (typeof value !== "string") return Number.isNaN(value) ? "" : value;
    // A spreadsheet would run such text as a formula.
    const text = /^[=+\-@#\t\r]/.test(value) ? "'" + value : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [keys, ...rows.map((row) => keys.map((key) => cell(columns[key][row])))].join("\n") + "\n";
}

/** Make an element. Its children that are strings become text, and never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Directions on the sky, and positions as people type them. Angles are in radians.

const DEGREE = Math.PI / 180;
const content = JSON.parse(document.getElementById("content").textContent);

const unitVector = (lon, lat) => [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const anglesOf = ([x, y, z]) => [(Math.atan2(y, x) + 2 * Math.PI) % (2 * Math.PI), Math.atan2(z, Math.hypot(x, y))];
const separation = (a, b) => Math.acos(Math.min(1, dot(a, b)));

const ICRS_TO_GALACTIC = [0, 1, 2].map((k) => content.galacticToIcrs.map((row) => row[k]));
const toGalactic = (direction) => ICRS_TO_GALACTIC.map((row) => dot(row, direction));
const fromGalactic = (direction) => content.galacticToIcrs.map((row) => dot(row, direction));

/** Return the directions around a circle on the sky. */
function circleAround(centre, radius) {
  const [lon, lat] = anglesOf(centre);
  const east = unitVector(lon + Math.PI / 2, 0), north = unitVector(lon, lat + Math.PI / 2);
  return Array.from({ length: 181 }, (_, step) => {
    const [across, up] = unitVector(2 * step * DEGREE, 0);
    return centre.map((x, k) => Math.cos(radius) * x + Math.sin(radius) * (across * east[k] + up * north[k]));
  });
}

/** Return the ICRS direction that some text names, or null if it names none. */
function parsePosition(typed) {
  let text = typed.trim().toLowerCase().replace(/[−–—]/g, "-");
  // A name such as ZTF J1539+5027 or J065133.34+284423.4 spells out its position.
  const name = text.match(/j ?(\d\d)(\d\d)(\d\d(?:\.\d*)?|\.\d+)?([+-]\d\d)(\d\d)?(\d\d(?:\.\d*)?)?$/);
  if (name) {
    const [, hours, minutes, rest = "0", degrees, arcminutes = 0, arcseconds = 0] = name;
    text = `${hours} ${minutes} ${rest.startsWith(".") ? 60 * rest : rest} ${degrees} ${arcminutes} ${arcseconds}`;
  }
  const galactic = /^\(?l\b|^l\d|glon|gal/.test(text), inHours = !galactic && /\d\s*h|ʰ/.test(text);
  // In "188,7 37,6" the commas are decimal marks; in "188.7,37.6" or "188,37" they part the two.
  if (!text.includes(".") && /\d,\d.*[\s;]|[\s;].*\d,\d/.test(text)) text = text.replace(/(\d),(\d)/g, "$1.$2");
  text = text.replace(/galactic|glon|glat|gal|icrs|fk5|j2000|degrees?|deg|dec|ra|[lbhmsdαδʰᵐˢ°º'"′″’”:,;=()]/g, " ");
  const numbers = text.replace(/([+-])\s*/g, " $1").trim().split(/\s+/);
  if (numbers.length < 2 || !numbers.every((each) => /^[+-]?(\d+\.?\d*|\.\d+)$/.test(each))) return null;

  const signed = numbers.findIndex((each, k) => k && /^[+-]/.test(each));
  const cut = signed > 0 ? signed : numbers.length / 2;
  const halves = [numbers.slice(0, cut), numbers.slice(cut)];
  const wrong = (half) => half.length > 3 || half.slice(1).some((each) => /^[+-]/.test(each) || each >= 60);
  if (cut % 1 || halves.some(wrong)) return null;
  // The sign is read from the text, since -00 is no negative number.
  let [lon, lat] = halves.map((half) =>
    (half[0].startsWith("-") ? -1 : 1) * half.reduce((sum, each, k) => sum + Math.abs(each) / 60 ** k, 0));
  const inDegrees = galactic || /^[^\d]*\d+\s*(d|°)\s*\d+\s*(m|'|′)/.test(typed.toLowerCase());
  if (inHours || (cut > 1 && !inDegrees)) lon *= 15;
  if (Math.abs(lon) > 360 || Math.abs(lat) > 90) return null;
  const direction = unitVector(lon * DEGREE, lat * DEGREE);
  return galactic ? fromGalactic(direction) : direction;
}

/** Return "12:34:54.6 +37:37:44". */
function sexagesimal(ra, dec) {
  const parts = (value, ticks) => {
    const whole = Math.round(value * 3600 * ticks), digits = ticks > 1 ? 1 : 0;
    const seconds = ((whole % (60 * ticks)) / ticks).toFixed(digits).padStart(2 + 2 * digits, "0");
    const two = (number) => String(Math.floor(number)).padStart(2, "0");
    return `${two(whole / ticks / 3600)}:${two((whole / ticks / 60) % 60)}:${seconds}`;
  };
  return `${parts(ra / DEGREE / 15, 10)} ${dec < 0 ? "-" : "+"}${parts(Math.abs(dec) / DEGREE, 1)}`;
}

// The parameters of RFC 3492.
const BASE = 36;
const MIN_THRESHOLD = 1;
const MAX_THRESHOLD = 26;
const SKEW = 38;
const DAMP = 700;
const FIRST_BIAS = 72;
const FIRST_CODE_POINT = 128;

const DIGITS = 'abcdefghijklmnopqrstuvwxyz0123456789';
const LAST_CODE_POINT = 0x10ffff;

/**
 * The text that follows a label's "xn--", given in lower case; undefined if it is not punycode.
 * Node's `domainToUnicode` refuses a label that encodes a capital letter, and `node:punycode` is deprecated.
 */
export function decodePunycode(encoded: string): string | undefined {
  const hyphen = encoded.lastIndexOf('-');
  const letters = [...encoded.slice(0, Math.max(hyphen, 0))];
  const digits = [...encoded.slice(hyphen + 1)].map((digit) => DIGITS.indexOf(digit));
  let codePoint = FIRST_CODE_POINT;
  let position = 0;
  let bias = FIRST_BIAS;
  for (let damping = DAMP; digits.length > 0; damping = 2) {
    const delta = takeNumber(digits, bias);
    if (delta === undefined) return undefined;
    const places = letters.length + 1;
    codePoint += Math.floor((position + delta) / places);
    if (codePoint > LAST_CODE_POINT) return undefined;
    position = (position + delta) % places;
    letters.splice(position, 0, String.fromCodePoint(codePoint));
    position++;
    bias = nextBias(Math.floor(delta / damping), places);
  }
  return letters.join('');
}

/** Removes one number from the front of the digits. A digit below its threshold is the number's last. */
function takeNumber(digits: number[], bias: number): number | undefined {
  let number = 0;
  let weight = 1;
  for (let step = BASE; ; step += BASE) {
    const digit = digits.shift() ?? -1;
    if (digit < 0) return undefined;
    number += digit * weight;
    const threshold = Math.min(Math.max(step - bias, MIN_THRESHOLD), MAX_THRESHOLD);
    if (digit < threshold) return number;
    weight *= BASE - threshold;
  }
}

function nextBias(dampedDelta: number, places: number): number {
  const span = BASE - MIN_THRESHOLD;
  let rest = dampedDelta + Math.floor(dampedDelta / places);
  let bias = 0;
  while (rest > (span * MAX_THRESHOLD) / 2) {
    rest = Math.floor(rest / span);
    bias += BASE;
  }
  return bias + Math.floor(((span + 1) * rest) / (rest + SKEW));
}

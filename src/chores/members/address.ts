// Email addresses. One address has many spellings, since its domain may be in Unicode or in punycode.
import { domainToASCII } from 'node:url';
import { fold } from '../../ghost/match-term.js';
import { quote } from '../../ghost/nql.js';
import { decodePunycode } from './punycode.js';

/** How a domain's label in punycode begins. */
const ENCODED = 'xn--';
const NOT_ASCII = /\P{ASCII}+/u;
/** `domainToASCII` would read any other character as in a URL's host: it stops at a slash, and decodes "%61". */
const DOMAIN = /^[a-z\d.\-\P{ASCII}]+$/iu;

/**
 * The one spelling by which addresses are compared and members are made: trimmed, in lower case,
 * and with the domain in punycode, which is how the site's sign-up and sign-in forms look for a member.
 */
export function canonicalAddress(email: string): string {
  const { local, labels } = split(email.trim());
  // Ghost 5 encodes a domain as it was typed, so one domain has a punycode for each letter case.
  const domain = labels.map(decodeLabel).join('.');
  const ascii = NOT_ASCII.test(domain) && DOMAIN.test(domain) ? domainToASCII(domain) : '';
  return ascii ? fold(local) + ascii : fold(email);
}

/**
 * NQL that finds every spelling of a canonical address, and some other addresses too. On SQLite only
 * "contains" ignores letter case, and only in ASCII. So it asks for the parts that all spellings share.
 */
export function spellingsFilter(address: string): string {
  const { local, labels } = split(address);
  // Any character outside ASCII will do, since the outline is cut at each of them.
  const gap = '…';
  const outline = local + labels.map((label) => (label.startsWith(ENCODED) ? gap : label)).join('.');
  const sharedParts = outline.split(NOT_ASCII).filter(Boolean);
  const containsAll = sharedParts.map((part) => `email:~${quote(part)}`).join('+');
  return `${containsAll},email:${quote(address)}`;
}

/** `local` ends with the "@". */
function split(email: string): { local: string; labels: string[] } {
  const domainStart = email.lastIndexOf('@') + 1;
  return { local: email.slice(0, domainStart), labels: email.slice(domainStart).split('.') };
}

function decodeLabel(label: string): string {
  const lower = label.toLowerCase();
  if (!lower.startsWith(ENCODED)) return label;
  const decoded = decodePunycode(lower.slice(ENCODED.length));
  // "xn--example-" decodes to "example", but is not that label.
  return decoded !== undefined && NOT_ASCII.test(decoded) ? decoded : label;
}

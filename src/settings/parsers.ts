// Each parser turns a setting's text into its value, or throws the rest of a sentence that
// begins with the setting's name. None repeats the text, which may hold a secret.

export type Parser<T> = (raw: string) => T;

const SCHEME = /^[a-z+]+:\/\//i;

export const text: Parser<string> = (raw) => raw;

/** An http or https URL with no credentials in it. */
export function webUrl(raw: string): URL {
  if (!SCHEME.test(raw)) throw new Error('has no scheme. Begin it with https:// or http://.');
  if (!/^https?:/i.test(raw) || !URL.canParse(raw) || /\s/.test(raw)) {
    throw new Error('is not an http or https URL, such as https://example.com.');
  }
  const url = new URL(raw);
  if (url.username || url.password) throw new Error('must not hold a user name or password.');
  return url;
}

/** A list of http or https URLs, each once. */
export function webUrls(raw: string): URL[] {
  const addresses = commaList(raw).map((each) => webUrl(each).href);
  return [...new Set(addresses)].map((address) => new URL(address));
}

/** A site's address, with a closing slash, and without a pasted /ghost/ and what follows it. */
export function siteUrl(raw: string): URL {
  const url = webUrl(raw);
  const subdirectory = url.pathname.replace(/\/ghost(\/.*)?$/, '');
  return new URL(url.origin + subdirectory.replace(/\/*$/, '/'));
}

/** A server on the operator's own network, where no scheme means http. */
export function innerUrl(raw: string): URL {
  return siteUrl(SCHEME.test(raw) ? raw : `http://${raw}`);
}

/** The origin of each node, once. */
export function varnishUrls(raw: string): string[] {
  const nodes = commaList(raw).map(varnishUrl);
  if (nodes.length === 0) throw new Error('names no node. An example is http://127.0.0.1:6081.');
  return [...new Set(nodes)];
}

/** The prefix "dns+" is kept. It makes a node of each address that the host name resolves to. */
function varnishUrl(raw: string): string {
  const prefix = /^dns\+/i.test(raw) ? 'dns+' : '';
  const url = innerUrl(raw.slice(prefix.length));
  if (url.pathname !== '/') {
    throw new Error('takes no path. Give only the scheme, host and port of each node.');
  }
  return prefix + url.origin;
}

export function commaList(raw: string): string[] {
  return raw
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

/** A list of paths on the site, each spelled as a browser would ask for it. */
export function paths(raw: string): string[] {
  return commaList(raw).map(sitePath);
}

function sitePath(raw: string): string {
  // One leading slash, and no space, query or fragment.
  if (!/^\/(?!\/)[^\s?#]*$/.test(raw)) {
    throw new Error('must list paths that begin with a slash, such as /featured/.');
  }
  const { pathname } = new URL(raw, 'http://site');
  // Ghost ends every address in a slash, except a file's.
  const lacksClosingSlash = /\/[^/.]+$/.test(pathname);
  return lacksClosingSlash ? `${pathname}/` : pathname;
}

/** A number in plain digits, from `min` to `max` inclusive. */
export function number(min: number, max: number, { whole = false } = {}): Parser<number> {
  const digits = whole ? /^\d+$/ : /^\d+(\.\d+)?$/;
  const noun = whole ? 'whole number' : 'number';
  return (raw) => {
    const value = Number(raw);
    if (digits.test(raw) && value >= min && value <= max) return value;
    throw new Error(`must be a ${noun} from ${min} to ${max}.`);
  };
}

export const port = number(1, 65535, { whole: true });

/** One of these words, in any letter case. */
export function oneOf<const T extends string>(...choices: T[]): Parser<T> {
  return (raw) => {
    const choice = choices.find((each) => each === raw.toLowerCase());
    if (choice) return choice;
    throw new Error(`must be one of: ${choices.join(', ')}.`);
  };
}

export function flag(raw: string): boolean {
  if (/^(true|yes|on|1)$/i.test(raw)) return true;
  if (/^(false|no|off|0)$/i.test(raw)) return false;
  throw new Error('must be true or false.');
}

/** Any text but one in quotes, which were almost certainly not meant as part of the secret. */
export function secret(raw: string): string {
  if (/^(["']).*\1$/.test(raw)) {
    throw new Error(
      'begins and ends with a quote. "docker run --env-file" keeps quotes as part of a value: remove them.',
    );
  }
  return raw;
}

/** A secret that travels in a header. */
export function token(raw: string): string {
  if (!/^[!-~]+$/.test(raw)) {
    throw new Error('may hold only ASCII letters, digits and punctuation, with no spaces.');
  }
  return secret(raw);
}

/** Ghost's Admin API key. Ghost shows the Content API key right beside it, so that mistake is named. */
export function adminKey(raw: string): string {
  const key = secret(raw);
  if (/^[0-9a-f]{24}:([0-9a-f]{2})+$/i.test(key)) return key;
  const isContentKey = /^[0-9a-f]{26}$/i.test(key);
  const fault = isContentKey ? 'is a Content API key' : 'is not of the form <id>:<secret>';
  throw new Error(`${fault}. Copy the whole Admin API key, from Settings > Integrations in Ghost.`);
}

/** The address of a topic on an ntfy server. */
export function ntfyUrl(raw: string): URL {
  const { origin, pathname } = webUrl(raw);
  const path = pathname.replace(/\/+$/, '');
  if (/\/[-_A-Za-z0-9]{1,64}$/.test(path)) return new URL(origin + path);
  throw new Error(
    'must end in a topic of up to 64 letters, digits, - and _, such as https://ntfy.sh/my-topic.',
  );
}

/** The id of a Cloudflare zone. Its name is often given instead, so the message says where the id is. */
export function cloudflareZone(raw: string): string {
  if (/^[0-9a-f]{32}$/i.test(raw)) return raw.toLowerCase();
  throw new Error(
    "must be 32 hexadecimal digits. Copy the Zone ID from the domain's overview in Cloudflare.",
  );
}

/** The id of a Bunny pull zone. */
export function bunnyZone(raw: string): number {
  if (/^[1-9]\d{0,14}$/.test(raw)) return Number(raw);
  throw new Error(
    "must be a number, not the zone's name. It is in the address of the pull zone's page at Bunny.",
  );
}

/** The name of a Firebase Cloud Messaging topic, without a pasted "/topics/". */
export function fcmTopic(raw: string): string {
  const topic = raw.replace(/^\/topics\//, '');
  if (/^[-\w.~%]{1,900}$/.test(topic)) return topic;
  throw new Error('may hold only letters, digits and - _ . ~ %');
}

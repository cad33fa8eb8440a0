// Each parser turns a setting's text into its value, or throws the rest of a sentence that
// begins with the setting's name. None repeats the text, which may hold a secret.

export type Parser<T> = (raw: string) => T;

const SCHEME = /^[a-z+]+:\/\//i;

export const text: Parser<string> = (raw) => raw;

export function webUrl(raw: string): URL {
  if (!SCHEME.test(raw)) throw new Error('has no scheme. Begin it with https:// or http://.');
  if (!/^https?:/i.test(raw) || !URL.canParse(raw) || /\s/.test(raw)) {
    throw new Error('is not an http or https URL, such as https://example.com.');
  }
  const url = new URL(raw);
  if (url.username || url.password) throw new Error('must not hold a user name or password.');
  return url;
}

/** A site's address, with a closing slash, and without a pasted /ghost/ and what follows it. */
export function siteUrl(raw: string): URL {
  const url = webUrl(raw);
  return new URL(url.origin + url.pathname.replace(/\/ghost(\/.*)?$/, '').replace(/\/*$/, '/'));
}

/** A server on the operator's own network, where no scheme means http. */
export function innerUrl(raw: string): URL {
  return siteUrl(SCHEME.test(raw) ? raw : `http://${raw}`);
}

export function varnishUrls(raw: string): string[] {
  const entries = commaList(raw).map((entry) => {
    const form = /^dns\+/i.test(entry) ? 'dns+' : '';
    const url = innerUrl(entry.slice(form.length));
    if (url.pathname !== '/')
      throw new Error('takes no path. Give only the scheme, host and port of each node.');
    return form + url.origin;
  });
  if (entries.length === 0) throw new Error('names no node. An example is http://127.0.0.1:6081.');
  return [...new Set(entries)];
}

export function commaList(raw: string): string[] {
  return raw
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

export function paths(raw: string): string[] {
  return commaList(raw).map((path) => {
    if (!/^\/(?!\/)[^\s?#]*$/.test(path))
      throw new Error('must list paths that begin with a slash, such as /featured/.');
    return new URL(path, 'http://site').pathname.replace(/\/[^/.]+$/, '$&/');
  });
}

export function number(min: number, max: number, { whole = false } = {}): Parser<number> {
  return (raw) => {
    const value = (whole ? /^\d+$/ : /^\d+(\.\d+)?$/).test(raw) ? Number(raw) : NaN;
    if (value >= min && value <= max) return value;
    throw new Error(`must be a ${whole ? 'whole ' : ''}number from ${min} to ${max}.`);
  };
}

export const port = number(1, 65535, { whole: true });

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
  if (!/^[!-~]+$/.test(raw))
    throw new Error('may hold only ASCII letters, digits and punctuation, with no spaces.');
  return secret(raw);
}

export function adminKey(raw: string): string {
  if (/^[0-9a-f]{24}:([0-9a-f]{2})+$/i.test(secret(raw))) return raw;
  const found = /^[0-9a-f]{26}$/i.test(raw) ? 'is a Content API key' : 'is not of the form <id>:<secret>';
  throw new Error(`${found}. Copy the whole Admin API key, from Settings > Integrations in Ghost.`);
}

export function ntfyUrl(raw: string): URL {
  const { origin, pathname } = webUrl(raw);
  const path = pathname.replace(/\/+$/, '');
  if (/\/[-_A-Za-z0-9]{1,64}$/.test(path)) return new URL(origin + path);
  throw new Error(
    'must end in a topic of up to 64 letters, digits, - and _, such as https://ntfy.sh/my-topic.',
  );
}

export function fcmTopic(raw: string): string {
  const topic = raw.replace(/^\/topics\//, '');
  if (/^[-\w.~%]{1,900}$/.test(topic)) return topic;
  throw new Error('may hold only letters, digits and - _ . ~ %');
}

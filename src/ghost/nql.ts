/** A value as an NQL string, whatever it holds. */
export function quote(value: string): string {
  // NQL has no escape for a backslash, so one before a quote cannot be written.
  if (/\\($|['"])/.test(value))
    throw new Error('Ghost cannot filter by text that has a backslash at its end or before a quote.');
  return `'${value.replace(/['"]/g, '\\$&')}'`;
}

/** A moment as Ghost's database holds it: UTC, to the second. */
export function quoteTime(time: Date): string {
  return quote(time.toISOString().slice(0, 19).replace('T', ' '));
}

export function oneOf(field: string, values: readonly string[]): string {
  return `${field}:[${values.map(quote).join(',')}]`;
}

/**
 * Ghost ignores a condition in doubled brackets, and so matches everything; and it puts a pair of
 * its own around the whole filter. So brackets go only where they are needed, and never around the whole.
 */
export function allOf(...filters: (string | undefined)[]): string {
  const parts = filters
    .filter((filter): filter is string => Boolean(filter))
    .map((filter) => (outline(filter) === GROUP ? filter.trim().slice(1, -1) : filter));
  if (parts.some((part) => part.trim() === ''))
    throw new Error('The filter is empty. Give one, or leave it out.');
  return parts
    .map((part) => (parts.length > 1 && outline(part).includes(',') ? `(${part})` : part))
    .join('+');
}

const GROUP = '#';

/** A filter's top level, with each string, list and group cut down to one character. It throws on brackets that Ghost would misread. */
function outline(filter: string): string {
  let rest = filter
    .replace(/'(\\['"]|[^'])*'/g, 'x')
    .replace(/\[[^[\]()]*\]/g, 'x')
    .replace(/\s/g, '');
  for (let last = ''; rest !== last; rest = rest.replace(/\([^()]*\)/g, GROUP)) {
    last = rest;
    if (/\(\([^()]*\)\)/.test(rest))
      throw new Error('The filter has doubled brackets, whose content Ghost would ignore. Remove one pair.');
  }
  if (/[()[\]]/.test(rest)) throw new Error("The filter's brackets do not match.");
  return rest;
}

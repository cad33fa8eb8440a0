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

/** Brackets go only where they are needed, since Ghost ignores a condition in doubled ones and matches everything. */
export function allOf(...filters: (string | undefined)[]): string {
  return filters
    .filter((filter): filter is string => Boolean(filter))
    .map((filter) => (outline(filter).includes(',') ? `(${filter})` : filter))
    .join('+');
}

/** A filter's top level, with each string, list and group cut down to one letter. It throws on brackets that Ghost would misread. */
function outline(filter: string): string {
  let rest = filter
    .replace(/'(\\['"]|[^'])*'/g, 'x')
    .replace(/\[[^[\]()]*\]/g, 'x')
    .replace(/\s/g, '');
  for (let last = ''; rest !== last; rest = rest.replace(/\([^()]*\)/g, 'x')) {
    last = rest;
    if (/\(\([^()]*\)\)/.test(rest))
      throw new Error('The filter has doubled brackets, whose content Ghost would ignore. Remove one pair.');
  }
  if (/[()[\]]/.test(rest)) throw new Error("The filter's brackets do not match.");
  return rest;
}

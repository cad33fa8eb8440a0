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

export function allOf(...filters: (string | undefined)[]): string {
  return filters.filter(Boolean).join('+');
}

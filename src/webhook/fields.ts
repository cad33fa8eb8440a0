// Lenient readers of a payload's JSON. A value of the wrong type counts as absent, which makes the plan purge more.

/** A JSON object. */
export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isEmpty(fields: Fields): boolean {
  return Object.keys(fields).length === 0;
}

export function asFields(value: unknown): Fields {
  return isFields(value) ? value : {};
}

/** The objects in a list. */
export function asList(value: unknown): Fields[] {
  return Array.isArray(value) ? value.filter(isFields) : [];
}

/** An empty string counts as absent. */
export function asText(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

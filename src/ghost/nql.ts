// Writes filters in NQL, the query language of Ghost's APIs. In NQL, "+" means and, "," means or,
// round brackets group conditions, and square brackets hold a list of values.

/** What stands for a string or a list, and for a bracketed group, in a filter's outline. */
const VALUE = 'x';
const GROUP = '#';

const QUOTED_STRING = /'(\\['"]|[^'])*'/g;
const VALUE_LIST = /\[[^[\]()]*\]/g;
const INNERMOST_GROUP = /\([^()]*\)/g;
const DOUBLED_BRACKETS = /\(\([^()]*\)\)/;

/** A value as an NQL string, whatever it holds. */
export function quote(value: string): string {
  // NQL has no escape for a backslash, so one before a quote cannot be written.
  if (/\\($|['"])/.test(value)) {
    throw new Error('Ghost cannot filter by text that has a backslash at its end or before a quote.');
  }
  return `'${value.replace(/['"]/g, '\\$&')}'`;
}

/** A time as Ghost's database holds it: UTC, to the second. */
export function quoteTime(time: Date): string {
  return quote(time.toISOString().slice(0, 19).replace('T', ' '));
}

/** The condition that a field has one of these values. */
export function oneOf(field: string, values: readonly string[]): string {
  return `${field}:[${values.map(quote).join(',')}]`;
}

/**
 * Joins filters so that all must hold, leaving out those that are undefined or ''.
 *
 * Ghost ignores a condition in doubled brackets, as in "((tag:news))", so a bulk edit with that filter would
 * reach every post. Ghost also puts a pair of its own around the whole filter. So this function writes
 * brackets only where they are needed and never around the whole, and throws on brackets that Ghost would misread.
 */
export function allOf(...filters: (string | undefined)[]): string {
  const parts = filters.filter((filter): filter is string => Boolean(filter)).map(withoutOuterBrackets);
  if (parts.some((part) => part.trim() === '')) {
    throw new Error('The filter is empty. Give one, or leave it out.');
  }
  const operands = parts.length > 1 ? parts.map(bracketAlternatives) : parts;
  return operands.join('+');
}

function withoutOuterBrackets(filter: string): string {
  return outline(filter) === GROUP ? filter.trim().slice(1, -1) : filter;
}

/** "+" binds more tightly than ",", so "a,b" needs brackets before it is joined to another filter. */
function bracketAlternatives(filter: string): string {
  return outline(filter).includes(',') ? `(${filter})` : filter;
}

/**
 * A filter's top level, with each string, list and group cut down to one character: "a:'b,c'+(d:1,e:2)"
 * becomes "a:x+#". It throws on brackets that are doubled or do not match.
 *
 * Ghost's own parser, @tryghost/nql-lang, is no help: it has the very fault that is guarded against here,
 * and its result does not show where the brackets were.
 */
function outline(filter: string): string {
  let rest = filter.replace(QUOTED_STRING, VALUE).replace(VALUE_LIST, VALUE).replace(/\s/g, '');
  while (rest.match(INNERMOST_GROUP)) {
    if (DOUBLED_BRACKETS.test(rest)) {
      throw new Error('The filter has doubled brackets, whose content Ghost would ignore. Remove one pair.');
    }
    rest = rest.replace(INNERMOST_GROUP, GROUP);
  }
  if (/[()[\]]/.test(rest)) throw new Error("The filter's brackets do not match.");
  return rest;
}

// Reads a row's cells. A cell's JSON depends on the kind of its column, which the table's owner chooses.
import { canonicalAddress } from '../members/address.js';
import type { Row } from './airtable-client.js';

const cell = (row: Row, column: string): unknown =>
  Object.hasOwn(row.fields, column) ? row.fields[column] : undefined;

type Answer = 'yes' | 'no' | 'unclear';

const YES = /^(true|1|yes|y|[✓✔✅☑])$/i;
const NO = /^(false|0|no|n|)$/i;
/** An invisible character that may follow a tick, to have it drawn as an emoji. */
const EMOJI_SELECTOR = '\uFE0F';

/** A cell's values as text, whether typed, selected, looked up or computed. Throws if a value has no text. */
export function texts(row: Row, column: string): string[] {
  return [...new Set(textsIn(cell(row, column), column))];
}

function textsIn(value: unknown, column: string): string[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) return value.flatMap((each) => textsIn(each, column));
  if (typeof value === 'number') return [String(value)];
  if (typeof value !== 'string') return textsIn(unwrap(value, column), column);
  if (isRecordId(value)) throw new Error(`${column} links to another table. Use a lookup of its text.`);
  return value.trim() ? [value.trim()] : [];
}

/** A plain word of 17 letters may begin with "rec" too, but has no capital or digit. */
function isRecordId(text: string): boolean {
  return /^rec[A-Za-z0-9]{14}$/.test(text) && /[A-Z\d]/.test(text);
}

/** The value inside an object: an AI field's text, or a collaborator's address or name. */
function unwrap(object: unknown, column: string): unknown {
  const { error, specialValue, state, value, email, name } = object as Record<string, unknown>;
  const formulaError = error ?? specialValue;
  if (formulaError) {
    throw new Error(`The formula in ${column} gives ${JSON.stringify(formulaError)}. Mend it in Airtable.`);
  }
  if (state && !value) throw new Error(`The AI field ${column} is ${JSON.stringify(state)}.`);
  const inner = value ?? email ?? name;
  if (!inner) throw new Error(`${column} holds something that is not text.`);
  return inner;
}

/** Reads a checkbox, or a select, formula or lookup that serves as one. Only a tick or a plain yes is a yes. */
export function answerIn(row: Row, column: string): Answer {
  const values = [cell(row, column) ?? []].flat();
  const answers = values.map(answerOf);
  const [first = 'no'] = answers;
  return answers.every((each) => each === first) ? first : 'unclear';
}

function answerOf(value: unknown): Answer {
  // An AI field wraps its text in an object.
  const plain = typeof value === 'object' ? ((value as { value?: unknown } | null)?.value ?? value) : value;
  if (typeof plain === 'object') return 'unclear';
  const text = `${plain as string}`.replace(EMOJI_SELECTOR, '').trim();
  if (YES.test(text)) return 'yes';
  return NO.test(text) ? 'no' : 'unclear';
}

export function isTicked(row: Row, column: string): boolean {
  return answerIn(row, column) === 'yes';
}

export function isFilled(row: Row, column: string): boolean {
  return [cell(row, column)].flat().some(Boolean);
}

/** The row's address in its canonical spelling; undefined for an empty cell. */
export function emailOf(row: Row, column: string): string | undefined {
  const emails = new Set(texts(row, column).map(canonicalAddress));
  if (emails.size > 1) throw new Error(`${column} holds ${emails.size} addresses. Keep one.`);
  return [...emails][0];
}

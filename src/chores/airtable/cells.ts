import { canonicalAddress } from '../members/address.js';
import type { Row } from './airtable-client.js';

const cell = (row: Row, column: string): unknown =>
  Object.hasOwn(row.fields, column) ? row.fields[column] : undefined;

/** A cell's values as text, whether it is typed, selected, looked up or computed. It throws for one that has none to give. */
export function texts(row: Row, column: string): string[] {
  const read = (value: unknown): string[] => {
    if (value === undefined || value === null) return [];
    if (Array.isArray(value)) return value.flatMap(read);
    if (typeof value === 'number') return [String(value)];
    if (typeof value === 'string') {
      if (/^rec[A-Za-z0-9]{14}$/.test(value) && /[A-Z\d]/.test(value))
        throw new Error(`${column} links to another table. Use a lookup of its text.`);
      return value.trim() ? [value.trim()] : [];
    }
    const { error, specialValue, state, value: computed, email, name } = value as Record<string, unknown>;
    if (error ?? specialValue)
      throw new Error(
        `The formula in ${column} gives ${JSON.stringify(error ?? specialValue)}. Mend it in Airtable.`,
      );
    if (state && !computed) throw new Error(`The AI field ${column} is ${JSON.stringify(state)}.`);
    if (computed ?? email ?? name) return read(computed ?? email ?? name);
    throw new Error(`${column} holds something that is not text.`);
  };
  return [...new Set(read(cell(row, column)))];
}

/** A checkbox, or a select, formula or lookup that stands in for one. Only a tick or a plain yes is a yes. */
export function answerIn(row: Row, column: string): 'yes' | 'no' | 'unclear' {
  const answers = [cell(row, column) ?? []].flat().map((value) => {
    const word = typeof value === 'object' ? ((value as { value?: unknown } | null)?.value ?? value) : value;
    const text = typeof word === 'object' ? '?' : `${word as string}`.replace('\uFE0F', '').trim();
    return /^(true|1|yes|y|[✓✔✅☑])$/i.test(text)
      ? 'yes'
      : /^(false|0|no|n|)$/i.test(text)
        ? 'no'
        : 'unclear';
  });
  const [first = 'no'] = answers;
  return answers.every((each) => each === first) ? first : 'unclear';
}

export function isTicked(row: Row, column: string): boolean {
  return answerIn(row, column) === 'yes';
}

export function isFilled(row: Row, column: string): boolean {
  return [cell(row, column)].flat().some(Boolean);
}

/** In its canonical spelling; undefined for an empty cell. */
export function emailOf(row: Row, column: string): string | undefined {
  const emails = new Set(texts(row, column).map(canonicalAddress));
  if (emails.size > 1) throw new Error(`${column} holds ${emails.size} addresses. Keep one.`);
  return [...emails][0];
}

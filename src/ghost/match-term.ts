/** A tag, an author or a label. */
export interface Term {
  id: string;
  name: string;
  slug: string;
}

/** Text as people compare it: in any letter case and any Unicode form. */
export function fold(text: string): string {
  return text.trim().normalize('NFC').toLowerCase();
}

/** The terms that the text names: by exact name, else by name in any letter case, else by slug. */
export function matchTerms<T extends Term>(terms: T[], text: string): T[] {
  const named = terms.filter(({ name }) => fold(name) === fold(text));
  const exact = named.filter(({ name }) => name.normalize('NFC') === text.trim().normalize('NFC'));
  const bySlug = (named.length > 0 ? named : terms).filter(({ slug }) => fold(slug) === fold(text));
  return [exact, bySlug, named].find(({ length }) => length === 1) ?? named;
}

// Finds the tag, author or label that a person means by a name that they typed.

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

/**
 * The one term that the text names. Names count in any letter case, and slugs only where no name matches.
 * Among several of that name, an exact name decides, and then the slug. If neither does, all of them are given.
 */
export function matchTerms<T extends Term>(terms: T[], text: string): T[] {
  const byName = terms.filter(({ name }) => fold(name) === fold(text));
  const byExactName = byName.filter(({ name }) => name.normalize('NFC') === text.trim().normalize('NFC'));
  if (byExactName.length === 1) return byExactName;

  const candidates = byName.length > 0 ? byName : terms;
  const bySlug = candidates.filter(({ slug }) => fold(slug) === fold(text));
  return bySlug.length === 1 ? bySlug : byName;
}

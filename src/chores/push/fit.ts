// Shortens a notification to a service's limit on size.
import type { Message } from './backend.js';

/** No service takes a longer text, so the rest of one need not be split into characters. */
const MAX_LENGTH = 8192;

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** The most of the message that fits: the excerpt gives way first, then the image, then the title. */
export function fit(message: Message, fits: (message: Message) => boolean): Message {
  const base = fits({ ...message, excerpt: '' }) ? message : { ...message, image: undefined };
  const title = cut(base.title, (each) => fits({ ...base, title: each, excerpt: '' }));
  const excerpt = cut(base.excerpt, (each) => fits({ ...base, title, excerpt: each }));
  return { ...base, title, excerpt };
}

/** Cuts between characters as a reader sees them, so that no emoji or accent is split. */
function cut(text: string, fits: (text: string) => boolean): string {
  if (fits(text)) return text;
  const segments = new Intl.Segmenter().segment(text.slice(0, MAX_LENGTH));
  const characters = Array.from(segments, ({ segment }) => segment);
  const shortened = (count: number): string => (count > 0 ? `${characters.slice(0, count).join('')}…` : '');
  // A binary search for the most characters that fit.
  let low = 0;
  let high = characters.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(shortened(middle))) low = middle;
    else high = middle - 1;
  }
  return shortened(low);
}

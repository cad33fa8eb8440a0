import type { Message } from './backend.js';

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** The most of the message that fits: the excerpt gives way first, then the image, then the title. */
export function fit(message: Message, fits: (message: Message) => boolean): Message {
  const base = fits({ ...message, excerpt: '' }) ? message : { ...message, image: undefined };
  const title = cut(base.title, (each) => fits({ ...base, title: each, excerpt: '' }));
  return { ...base, title, excerpt: cut(base.excerpt, (excerpt) => fits({ ...base, title, excerpt })) };
}

/** Cuts between characters as a reader sees them, so that no emoji or accent is split. */
function cut(text: string, fits: (text: string) => boolean): string {
  if (fits(text)) return text;
  const characters = Array.from(new Intl.Segmenter().segment(text.slice(0, 8192)), ({ segment }) => segment);
  const first = (count: number): string => (count > 0 ? `${characters.slice(0, count).join('')}…` : '');
  let [low, high] = [0, characters.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(first(middle))) low = middle;
    else high = middle - 1;
  }
  return first(low);
}

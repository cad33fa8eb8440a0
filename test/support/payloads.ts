import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cleanup';

/** What real Ghost sent for one of the actions, in order. */
export function recorded(major, action) {
  const file = join(ROOT, `test/fixtures/webhooks/ghost-${major}/${action}.jsonl`);
  return readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** A small delivery about a published post. By default it has been retitled. */
export function postEvent(
  slug,
  { event = 'post.published.edited', previous = { title: 'Before' }, ...current } = {},
) {
  const base = {
    id: `id-${slug}`,
    slug,
    title: 'After',
    status: 'published',
    visibility: 'public',
    url: `http://blog.test/${slug}/`,
    tags: [],
    authors: [{ slug: 'owner' }],
  };
  return { event, post: { current: { ...base, ...current }, previous } };
}

/** A real delivery, at its real size, about an edit to the end of the post with this slug. */
export const bodyEdit = (() => {
  let template;
  return (slug) => {
    template ??= JSON.stringify(
      recorded(6, 'edit-old-body').find(({ event }) => event === 'post.published.edited').body,
    );
    return template.replaceAll('story-10', slug);
  };
})();

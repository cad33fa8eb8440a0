// Changes that may show on every page, and which of them withdraw nothing.
import { RECORDS } from '../timing.js';
import { GUARDS, HARMLESS_SETTING, type Action, type Snapshot, type Tag } from '../watch/snapshot.js';
import { isRecent, siteFinding, type Finding } from './log-rules.js';
import type { Records } from './state.js';

const SETTINGS = ['a setting', 'an access setting', 'the theme'];
const UNANNOUNCED = [...SETTINGS, 'a recommendation', "Ghost's version or configuration"];
/** A visitor is refused a post whatever these say. */
const HARMLESS = ['a tier', 'a newsletter', 'the theme'];

export function compareHashes(known: Records['hashes'], { hashes, log }: Snapshot): Finding[] {
  const setting =
    log && 'actions' in log ? log.actions.findLast(({ resource }) => resource === 'setting') : undefined;
  const changed = Object.keys(hashes).filter((name) => (known[name] ?? hashes[name]) !== hashes[name]);
  return changed.sort().map((name) => {
    const [guard, before] = [
      GUARDS[name],
      SETTINGS.includes(name) && setting ? setting.at + RECORDS.second : undefined,
    ];
    return {
      ...siteFinding(`${name} has changed`, !UNANNOUNCED.includes(name), before),
      isHarmless: guard ? known[guard] === hashes[guard] : HARMLESS.includes(name),
      // The theme is one of the settings, which have explained it.
      ...(name === 'the theme' ? { isTheme: true } : { explainsSiteChange: true }),
    };
  });
}

/** What to add to the finding for an action that withdraws nothing. An old one has no time left to be served in. */
export function harmlessAction(
  action: Action,
  tags: Tag[],
  records: Records,
  now: number,
): Partial<Finding> | undefined {
  const { resource, resourceId, event, key = '' } = action;
  if (!isRecent(action, now)) return undefined;
  // One request logs each of its settings, so it is their hash that explains its site.changed.
  if (resource === 'setting') return HARMLESS_SETTING.test(key) ? { isHarmless: true } : undefined;
  const tag = resource === 'tag' && event === 'edited' && tags.find(({ id }) => id === resourceId);
  return tag && keepsItsAddress(tag, records)
    ? { isHarmless: true, explainsSiteChange: true, tag: tag.slug }
    : undefined;
}

/** Ghost keeps no old slug, but the remembered posts have it. One that begins with "hash-" was made as an internal tag. */
function keepsItsAddress({ slug, visibility }: Tag, { entries, lists }: Records): boolean {
  if (visibility !== 'public' || slug.startsWith('hash-') || !lists.post.isComplete) return false;
  return [...entries.values()].some(({ archives }) =>
    archives.some((each) => each.route === 'tag' && each.slug === slug),
  );
}

import { ACTIONS } from '../support/actions';
import { cleanup } from '../support/cleanup';
import { observe } from '../support/compare';
import { startNtfy } from '../support/fake-push';
import { until } from '../support/net';
import { cli } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { named } from '../support/test-actions';
import { inFull } from '../support/tiers';
import { WATCHING, aCycle, found, refuseDeliveries } from '../support/watching';

const EVERY = [
  ...ACTIONS,
  { name: 'bulk-delete', run: (ghost) => ghost.api('DELETE', 'posts/?filter=slug:[story-9,story-30]') },
];
const SOME = named(
  ACTIONS,
  'save-draft',
  'publish',
  'edit-old-body',
  'change-slug',
  'delete-post',
  'edit-page',
  'bulk-make-paid',
);

describe.each([[6, inFull(EVERY)[0] ?? SOME], ...inFull([5, SOME])])(
  'Ghost %i, with every delivery refused',
  (major, actions) => {
    let stack, ntfy;
    beforeAll(async () => {
      ntfy = await startNtfy();
      stack = await startStack(major, { ...asSetUp(major), links: true, env: { ...WATCHING, ...ntfy.env } });
      refuseDeliveries(stack);
    });
    afterAll(() => cleanup());

    test.each(actions)('$name is found, and leaves no page stale even once', async (action) => {
      const isDraft = action.name.endsWith('-draft');
      const before = stack.sidecar.changes().length;
      const { staleAtFirst, fetched } = await observe(stack, {
        run: (ghost) => (isDraft ? action.run(ghost) : found(stack, () => action.run(ghost))),
        wait: () => isDraft && aCycle(stack),
      });
      const kind = isDraft ? [] : [action.own ? 'post' : action.page ? 'page' : 'site'];
      expect(staleAtFirst).toEqual([]);
      expect(
        stack.sidecar
          .changes()
          .slice(before)
          .map(({ change, source }) => [change.split(' ')[0], source]),
      ).toEqual(kind.map((each) => [each, 'watch']));
      if (action.quiet)
        expect(
          fetched.filter((address) => /^\/story-/.test(address) && !address.includes(action.own?.[0])),
        ).toEqual([]);
    });

    test('the post that it found published had one notification', () => {
      expect(ntfy.sent).toMatchObject([
        {
          title: 'Fresh',
          text: expect.stringContaining('Opening of'),
          url: `${stack.ghost.site.href}fresh/`,
        },
      ]);
    });

    test('it says so until a delivery comes again, and a delivered change is not found again', async () => {
      const { sidecar, ghost } = stack;
      const complaint = /webhooks are not arriving.*Likely causes/;
      expect(await sidecar.health()).toMatchObject({
        status: 'degraded',
        problems: [expect.stringMatching(complaint)],
      });
      expect([(await cli(['doctor'], sidecar.env)).stdout, sidecar.child.stdout]).toEqual(
        Array(2).fill(expect.stringMatching(complaint)),
      );
      const missed = async () => Number(/missed_changes_total (\d+)/.exec(await sidecar.metrics())[1]);
      expect(await missed()).toBe(sidecar.changes().length);

      stack.hooks.intercept = undefined;
      const before = await missed();
      await found(stack, () =>
        ghost.edit('posts', 'story-18', { meta_title: 'Heard', tags: [{ name: 'Brand new' }] }),
      );
      await found(stack, () => ghost.add('posts', { title: 'Heard too', status: 'published' }));
      await ghost.edit('posts', 'story-27', {});
      await aCycle(stack);
      await found(stack, () => ghost.set({ description: 'Heard as well' }));
      await aCycle(stack);
      await until(async () => (await sidecar.health()).status === 'ok', 'the notice to clear');
      const sources = sidecar
        .changes()
        .slice(before)
        .map(({ source }) => source);
      expect([await missed(), new Set(sources)]).toEqual([before, new Set(['webhook'])]);
    });
  },
);

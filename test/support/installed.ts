// What the tests of "install" do on a server, and expect of it.
import { until } from './net';

export const CLONE = 'node /home/owner/clone/dist/cli/main.js';
export const RELEASED = 'node /home/owner/cd54c3f/dist/cli/main.js';
export const THIRD_RELEASED = 'node /home/owner/c7eca2a/dist/cli/main.js';
export const BLOG = { host: 'blog.test', port: 2370, dir: '/var/www/ghost' };

export const succeeds = ({ code, output }) => expect(code === 0 ? 'success' : output).toBe('success');
export const fails = (pattern) => ({ code: 1, output: expect.stringMatching(pattern) });

export function operate(server) {
  let edits = 0;
  const cacheOf = async (site = BLOG) =>
    /x-cache: (\w+)/i.exec(await server.ok(`curl -fsI https://${site.host}/story-2/`))?.[1];

  /** Edits a post on Ghost's own port. */
  const edit = (site, slug, fields) =>
    server.ok(`node -e '
      const { adminAt, readGhostConfig } = require("/home/owner/clone/dist/setup/install/ghost-config.js");
      const any = { safeParse: (data) => ({ success: true, data }) };
      readGhostConfig("${site.dir}").then(async (ghost) => {
        const admin = adminAt(ghost, "${server.key}");
        const { posts: [{ id, updated_at }] } = await admin.call("GET", "posts/slug/${slug}/", any);
        await admin.call("PUT", "posts/" + id + "/", any, { body: { posts: [{ updated_at, ...${JSON.stringify(fields)} }] } });
      });'`);

  return {
    cacheOf,
    edit,
    install: ({ flags = '', site = BLOG, prefix = '', program = CLONE } = {}) =>
      server.sh(
        `${prefix} GHOST_ADMIN_API_KEY=${server.key} ${program} install --ghost-dir ${site.dir} --yes ${flags}`,
      ),
    listeners: async () => (await server.ok("ss -Hltn | awk '{print $4}'")).split('\n'),

    /** Every file that install may touch. useradd keeps backups, with a dash, of its own. */
    files: async () =>
      (
        await server.ok(
          `cd /; find etc opt usr/local ! -name '*-' ! -name .pwd.lock \\( -type f -exec sha1sum {} + -o -printf '%p %l\\n' \\); find etc/nginx -printf '%p %m %u\\n'`,
        )
      )
        .split('\n')
        .sort(),

    async expectEditsToShow(site = BLOG) {
      const title = `Edit ${++edits}`;
      await until(async () => (await cacheOf(site)) === 'HIT', 'a hit');
      await edit(site, 'story-2', { title });
      await until(
        async () => (await server.ok(`curl -fs https://${site.host}/story-2/`)).includes(title),
        'the edit',
      );
      const file = await server.ok(`grep -l ${site.host} /etc/ghost-sidecar/*.env`);
      expect(await server.ok(`ghost-sidecar --config ${file} status`)).toMatch(
        new RegExp(`^Working[^]*% hits[^]*${title}”.*by webhook`),
      );
    },

    /**
     * Reads a page and the admin without a pause while the work goes on, and expects no error. It speaks HTTP/1.1:
     * at any reload nginx turns away an HTTP/2 connection that has only just begun, and curl does not try again.
     */
    async whileRead(work) {
      const reader = server.start(
        `rm -f /run/stop; while [ ! -e /run/stop ]; do curl -s --http1.1 -w '%{http_code}\\n' -o /dev/null https://blog.test/story-1/ -o /dev/null https://blog.test/ghost/api/admin/site/ || true; sleep 0.1; done`,
      );
      await until(() => reader.stdout, 'the reader');
      const result = await work().finally(() => server.ok('touch /run/stop'));
      await reader.exit;
      expect(new Set(reader.stdout.trim().split('\n'))).toEqual(new Set(['200']));
      return result;
    },
  };
}

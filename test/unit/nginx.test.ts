// How install reads and edits nginx's configuration, on files in a temporary folder.
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { changedLines } from '../../src/setup/install/line-diff';
import { placeInHttp, readNginx } from '../../src/setup/install/nginx-config';
import { towardGhost, towardVarnish } from '../../src/setup/install/nginx-edits';
import { bypassesCache, checkMentions, mentionsOf, notesOn } from '../../src/setup/install/nginx-mentions';
import { fingerprint } from '../../src/setup/install/vcl-files';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { nginxBlocksInManual } from '../support/nginx';
import { FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE } from '../support/varnish';

cleanUpAfterTests();

const HEADERS = ['Host $http_host', 'X-Forwarded-Proto $scheme', 'X-Forwarded-For $remote_addr']
  .map((each) => `proxy_set_header ${each};`)
  .join(' ');
const GHOST = '127.0.0.1:2368';
const VARNISH = '127.0.0.1:6181';
const STOCK_VARNISH = '127.0.0.1:6081';
const UPSTREAM = 'ghost-sidecar-blog';
const SITE_ADDRESSES = {
  ghost: { host: '127.0.0.1', port: 2368 },
  varnishPorts: [6081, 6181],
  upstream: { name: UPSTREAM },
};
/** The two files with proxy_cache match no include, so they must not be read. */
const OTHER_FILES = {
  'nginx.conf': 'http { include conf.d/*.conf; include "sites/[a-z]?*"; }',
  proxy_params: HEADERS,
  'conf.d/lua.conf': 'init_by_lua_block { x = 1 }',
  'conf.d/off.conf.bak': 'proxy_cache all;',
  'sites/.hidden': 'proxy_cache all;',
};

/** Writes a configuration with `site` as the site's file, and reads it as install does. */
function read(site, others = {}) {
  const dir = tempDir();
  for (const [name, text] of Object.entries({ ...OTHER_FILES, 'sites/blog': site, ...others })) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text, 'latin1');
  }
  const config = readNginx(join(dir, 'nginx.conf'));
  return { config, mentions: mentionsOf(config, SITE_ADDRESSES) };
}

/** The text of each file that install edits. */
function installed(site, others) {
  const { config, mentions } = read(site, others);
  checkMentions(config, mentions);
  const texts = towardVarnish(config, mentions, { upstream: UPSTREAM, varnish: VARNISH, ghost: GHOST });
  return [...texts.values()];
}

/** The text of each file that uninstall edits. */
function uninstalled(site) {
  const { config, mentions } = read(site);
  const texts = towardGhost(config, mentions, () => GHOST);
  return [...texts.values()];
}

const WRITE_BLOCKS = /\n *(if \(\$request_method|location @ghost-sidecar)[^]*?\n *}/g;
const withoutWriteRules = (texts) => texts.map((text) => text.replace(WRITE_BLOCKS, ''));

// In each text, @ stands for the address, and + for the place where install adds its rule.
test.each([
  `location / { ${HEADERS} proxy_pass http://@;+ }`,
  `server {\r\n ${HEADERS}\r\n location ^~ /blog {\r\n proxy_pass\t"http://@";+ # was 127.0.0.1:2368 }\r\n }\r\n}`,
  `# caf\xe9's\nlocation ~ "^/a{2}" { include proxy_params; set $a "\${b}"; proxy_pass http://@/;+ } location /x { proxy_pass http://127.0.0.1:23680; }`,
  `location /a { ${HEADERS} proxy_pass http://@;+ } location /b { ${HEADERS} proxy_pass http://@;+ proxy_cache off; }`,
  `server { ${HEADERS} proxy_next_upstream error http_502; location / { proxy_pass http://@; } }`,
  `location / { ${HEADERS} if ($a) { proxy_pass http://@$request_uri; } }`,
])('beside the write rules, only the proxy_pass changes in %j, and changes back', (text) => {
  const naming = (address, rule = '') => text.replaceAll('@', address).replaceAll(';+', `;${rule}`);
  const asEarlierReleases = naming(UPSTREAM, ' proxy_next_upstream error;');
  const [after] = installed(naming(GHOST));
  expect(withoutWriteRules([after])).toEqual([asEarlierReleases]);
  for (const address of ['localhost:2368', '[::1]:2368', STOCK_VARNISH]) {
    expect(installed(naming(address))).toEqual([after]);
  }
  for (const form of [asEarlierReleases, after]) {
    expect(installed(form)).toEqual([after]);
    expect(uninstalled(form)).toEqual([naming(GHOST)]);
  }
});

const NESTED = `server {
    location / {
        include proxy_params;
        proxy_read_timeout 60s;
        location /ghost/ {
            proxy_read_timeout 1h;
            auth_basic off;
            client_max_body_size 1g;
            proxy_pass http://${GHOST}/ghost/;
        }
    }
}`;

test("a write's fallback stands in the server block, with the settings that apply in its location", () => {
  expect(installed(NESTED)[0].replace(/ *#.*\n/g, '')).toBe(`server {
    location / {
        include proxy_params;
        proxy_read_timeout 60s;
        location /ghost/ {
            if ($request_method ~ ^(PUT|DELETE)$) {
                proxy_pass http://${VARNISH};
                error_page 502 = @${UPSTREAM}-1;
            }
            proxy_read_timeout 1h;
            auth_basic off;
            client_max_body_size 1g;
            proxy_pass http://${UPSTREAM}/ghost/; proxy_next_upstream error;
        }
    }
    location @${UPSTREAM}-1 {
        if ($upstream_bytes_sent != 0) { return 502; }
        proxy_pass http://${GHOST};
        proxy_read_timeout 1h;
        auth_basic off;
        proxy_set_header Host $http_host;
        proxy_set_header X-Forwarded-Proto $scheme;
        proxy_set_header X-Forwarded-For $remote_addr;
    }
}`);
});

test('the fallback follows a new setting of its location, and a new port of Ghost', () => {
  const outdated = installed(NESTED)[0].replace('1h', '2h').replace(GHOST, '127.0.0.1:2000');
  expect(installed(outdated)).toEqual(installed(NESTED.replace('1h', '2h')));
});

test("the manual's blocks are taken over, and removed", () => {
  const [plain, upstream, locations] = nginxBlocksInManual();
  const byHand = `${upstream} server {\n${locations}}`;
  const [after] = installed(byHand);
  expect(after.match(/@ghost-sidecar[\w-]*|:6\d81/g)).toEqual([
    ':6181',
    ':6181',
    `@${UPSTREAM}-1`,
    `@${UPSTREAM}-1`,
  ]);
  expect(uninstalled(after)).toEqual(uninstalled(byHand));
  expect(uninstalled(after)[0]).not.toMatch(/ghost-sidecar|if \(/);
  expect([plain, byHand, after].flatMap((text) => notesOn(read(text).mentions))).toEqual([]);
});

test.each([
  `location / { ${HEADERS} if ($a) { proxy_pass http://${GHOST}; } }`,
  `location /cms/ { ${HEADERS} proxy_pass http://${GHOST}/ghost/; }`,
  `location ~ ^/(.*) { ${HEADERS} add_header Path $1; proxy_pass http://${GHOST}; }`,
])('%j can take no write rule, which is noted', (text) => {
  expect(installed(text)[0]).not.toContain('$request_method');
  expect(notesOn(read(text).mentions)).toEqual([expect.stringContaining('may send it twice')]);
});

test("uninstall's plan shows the proxy_pass that comes back, although the fallback has the same line", () => {
  const before = `location / {\n${HEADERS}\nproxy_pass http://${GHOST};\nadd_header A b;\n}`;
  const changes = changedLines(installed(before)[0], before);
  expect(changes.filter((line) => line.startsWith('+'))).toEqual([`+ proxy_pass http://${GHOST};`]);
});

test('the plan shows the lines that go and come, and no others', () => {
  expect(changedLines('a {\n  b;\n  c;\n}\nd', 'a {\n  new;\n  b;\n  C;\n}\nd\ne')).toEqual([
    '+ new;',
    '- c;',
    '+ C;',
    '+ e',
  ]);
  expect(changedLines('a\nb\nc', 'b')).toEqual(['- a', '- c']);
});

// In each text, 1 stands for the address that readers go to, and 2 for the fallback.
test.each([
  [
    `upstream mine { server 1; server 2 backup; } server { ${HEADERS} location / { proxy_pass http://mine; } }`,
    VARNISH,
  ],
  [
    `server { ${HEADERS} proxy_next_upstream off; location / { proxy_pass http://1; error_page 502 = @ghost; } location @ghost { proxy_pass http://2; } }`,
    UPSTREAM,
  ],
])("an operator's own fallback stays one in %j", (text, front) => {
  const naming = (first, second) => text.replace(/\b[12]\b/g, (which) => (which === '1' ? first : second));
  expect(withoutWriteRules(installed(naming(STOCK_VARNISH, GHOST)))).toEqual([naming(front, GHOST)]);
  expect(uninstalled(naming(STOCK_VARNISH, GHOST))).toEqual([naming(GHOST, GHOST)]);
});

test('a snippet that two servers include is edited once, and judged in each', () => {
  const snippet = { 'snippets/ghost': `location / { proxy_pass http://${GHOST}; }` };
  const server = (headers) => `server { ${headers} include snippets/ghost; }`;
  const texts = installed(server(HEADERS) + server('include proxy_params;'), snippet);
  expect(texts[0].match(WRITE_BLOCKS)).toHaveLength(2);
  expect(withoutWriteRules(texts)).toEqual([
    `location / { proxy_pass http://${UPSTREAM}; proxy_next_upstream error; }`,
  ]);
  expect(() => installed(server(HEADERS) + server(''), snippet)).toThrow(/header Host.*ghost, line 1/);
});

const PLAIN = `location / { ${HEADERS} proxy_pass http://${GHOST}; }`;
test.each([
  [`location / { ${HEADERS}\nset $to http://${GHOST}; proxy_pass $to; }`, {}, /line 2 names/],
  [
    `server { ${HEADERS} location / { proxy_set_header A b; proxy_pass http://${GHOST}; } }`,
    {},
    /header Host/,
  ],
  [`upstream two { server ${GHOST}; server 127.0.0.1:2369; }`, {}, /with another server/],
  [`upstream one { server ${GHOST}; } location / { proxy_pass http://one; }`, {}, /header Host/],
  [`server { proxy_cache all; ${PLAIN} }`, {}, /proxy_cache in .*blog, line 1/],
  [
    `server { ${PLAIN} }`,
    { 'conf.d/cache.conf': '\nproxy_cache all;' },
    /proxy_cache in .*cache.conf, line 2/,
  ],
  [PLAIN.slice(0, -1), {}, /braces/],
])('%j with %j is refused', (text, others, why) => expect(() => installed(text, others)).toThrow(why));

test('an upstream without Ghost as its backup is noted', () => {
  expect(notesOn(read(`upstream one { server ${GHOST}; }`).mentions)).toEqual([
    expect.stringContaining('as a backup'),
  ]);
});

test('an upstream that one failure would take Varnish out of is noted', () => {
  expect(notesOn(read(`upstream one { server ${VARNISH}; server ${GHOST} backup; }`).mentions)).toEqual([
    expect.stringContaining('max_fails=0'),
  ]);
});

test("only the site's own pages count as going round the cache", () => {
  const server = (name, path) =>
    `server { server_name ${name}; location ${path} { proxy_pass http://${GHOST}; } }`;
  const { mentions } = read(
    server('Blog.test', '/') + server('blog.test', '/ghost/') + server('admin.test', '/'),
  );
  expect(mentions.map((each) => bypassesCache(each, new URL('https://blog.test/')))).toEqual([
    true,
    false,
    false,
  ]);
});

test('the upstream goes where the http block reads it', () => {
  const place = (main) => placeInHttp(read('', { 'nginx.conf': main }).config, 'ours.conf');
  expect(place('include modules/*.conf; http { include mime.types; include sites/*; }')).toMatch(
    /sites.ours.conf$/,
  );
  expect(place('http { include sites/*.vhost; }')).toBeUndefined();
});

test.each([FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE])(
  'install knows each file of the VCL in %s, with any ports',
  (folder) => {
    const list = readFileSync(join(ROOT, 'src/setup/install/vcl-files.ts'), 'utf8');
    const fingerprintsIn = (root) =>
      ['default.vcl', ...readdirSync(join(root, 'ghost')).map((name) => `ghost/${name}`)].map((file) => ({
        file,
        print: fingerprint(readFileSync(join(root, file), 'utf8').replace('"2368"', '"2400"')),
      }));
    // Install knows the files that it ships, so a release's file needs listing once the shipped one differs.
    const shipped = fingerprintsIn(join(ROOT, 'varnish')).map(({ print }) => print);
    const isKnown = ({ print }) => list.includes(print) || shipped.includes(print);
    expect(fingerprintsIn(folder).filter((each) => !isKnown(each))).toEqual([]);
  },
);

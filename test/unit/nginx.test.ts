// How install reads and edits nginx's configuration, on files in a temporary folder.
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { placeInHttp, readNginx } from '../../src/setup/install/nginx-config';
import { towardGhost, towardVarnish } from '../../src/setup/install/nginx-edits';
import { bypassesCache, checkMentions, mentionsOf, notesOn } from '../../src/setup/install/nginx-mentions';
import { fingerprint } from '../../src/setup/install/vcl-files';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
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

// In each text, @ stands for the address, and + for the place where install adds its rule.
test.each([
  `location / { ${HEADERS} proxy_pass http://@;+ }`,
  `server {\r\n ${HEADERS}\r\n location ^~ /blog {\r\n proxy_pass\t"http://@";+ # was 127.0.0.1:2368 }\r\n }\r\n}`,
  `# caf\xe9's\nlocation ~ "^/a{2}" { include proxy_params; set $a "\${b}"; proxy_pass http://@/;+ } location /x { proxy_pass http://127.0.0.1:23680; }`,
  `location /a { ${HEADERS} proxy_pass http://@;+ } location /b { ${HEADERS} proxy_pass http://@;+ proxy_cache off; }`,
  `server { ${HEADERS} proxy_next_upstream error http_502; location / { proxy_pass http://@; } }`,
  `location / { ${HEADERS} if ($a) { proxy_pass http://@$request_uri; } }`,
])('only the proxy_pass changes in %j, and changes back', (text) => {
  const naming = (address, rule = '') => text.replaceAll('@', address).replaceAll(';+', `;${rule}`);
  const after = naming(UPSTREAM, ' proxy_next_upstream error;');
  for (const address of [GHOST, 'localhost:2368', '[::1]:2368', STOCK_VARNISH]) {
    expect(installed(naming(address))).toEqual([after]);
  }
  expect(installed(after)).toEqual([after]);
  expect(uninstalled(after)).toEqual([naming(GHOST)]);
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
  expect(installed(naming(STOCK_VARNISH, GHOST))).toEqual([naming(front, GHOST)]);
  expect(uninstalled(naming(STOCK_VARNISH, GHOST))).toEqual([naming(GHOST, GHOST)]);
});

test('a snippet that two servers include is edited once, and judged in each', () => {
  const snippet = { 'snippets/ghost': `location / { proxy_pass http://${GHOST}; }` };
  const server = (headers) => `server { ${headers} include snippets/ghost; }`;
  expect(installed(server(HEADERS) + server('include proxy_params;'), snippet)).toEqual([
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

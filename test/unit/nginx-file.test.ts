import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { addressesAt } from '../../src/setup/install/nginx';
import { proxyPassesTo, repoint } from '../../src/setup/install/nginx-file';
import { fingerprint } from '../../src/setup/install/vcl-files';
import { ROOT } from '../support/cleanup';
import { FIRST_RELEASE, SECOND_RELEASE } from '../support/varnish';

const HEADERS = ['Host $http_host', 'X-Forwarded-Proto $scheme', 'X-Forwarded-For $remote_addr']
  .map((each) => `proxy_set_header ${each};`)
  .join(' ');
const edit = (text) => repoint(text, proxyPassesTo(text, addressesAt([2368])), () => 'NEW');

test.each([
  [`location / { ${HEADERS} proxy_pass http://@; }`],
  [
    `server {\r\n ${HEADERS}\r\n location ^~ /blog {\r\n proxy_pass\t"http://@"; # was 127.0.0.1:2368 }\r\n }\r\n}`,
  ],
  [
    `# caf\xe9's\nlocation ~ "^/a{2}" { include proxy_params; set $a "\${b}"; proxy_pass http://@/; } location /x { proxy_pass http://127.0.0.1:23680; }`,
  ],
  [
    `location /a { ${HEADERS} proxy_pass http://@; } location /b { ${HEADERS} proxy_pass http://@; proxy_cache off; }`,
  ],
])('only the address changes in %j', (text) => {
  for (const address of ['127.0.0.1:2368', 'localhost:2368'])
    expect(edit(text.replaceAll('@', address))).toBe(text.replaceAll('@', 'NEW'));
});

test.each([
  ['upstream ghost { server 127.0.0.1:2368; }', /line 1, but not in a plain/],
  [`location / { ${HEADERS}\nset $to http://127.0.0.1:2368; proxy_pass $to; }`, /line 2/],
  [
    `server { ${HEADERS} location / { proxy_set_header A b; proxy_pass http://127.0.0.1:2368; } }`,
    /header Host/,
  ],
  [`server { proxy_cache all; location / { ${HEADERS} proxy_pass http://127.0.0.1:2368; } }`, /proxy_cache/],
  [`location / { ${HEADERS} proxy_pass http://127.0.0.1:2368;`, /braces/],
])('%j is not understood', (text, why) => expect(() => edit(text)).toThrow(why));

test.each([FIRST_RELEASE, SECOND_RELEASE])(
  'install knows each file of the VCL in %s, with any ports',
  (folder) => {
    const list = readFileSync(join(ROOT, 'src/setup/install/vcl-files.ts'), 'utf8');
    const files = ['default.vcl', ...readdirSync(join(folder, 'ghost')).map((name) => `ghost/${name}`)];
    const known = (file) =>
      list.includes(fingerprint(readFileSync(join(folder, file), 'utf8').replace('"2368"', '"2400"')));
    expect(files.filter((file) => !known(file))).toEqual([]);
  },
);

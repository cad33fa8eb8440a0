import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PRIVATE_FOLDERS } from '../../src/proxy/private-paths';
import { loadConfig } from '../../src/settings/config';
import { ROOT } from '../support/cleanup';

const text = (file) => readFileSync(join(ROOT, file), 'utf8');
const load = (env) => loadConfig([], { file: join(ROOT, '.env.example'), env });

test("the manual's rule for Cloudflare leaves out the paths, cookies and headers that the VCL passes", () => {
  const [rule] = /http\.host eq[^`]*/.exec(text('docs/downstream.md'));
  const folders = PRIVATE_FOLDERS.replace('\\.?ghost', 'ghost|.ghost').split('|');
  for (const folder of folders) expect(rule).toContain(`contains "/${folder}/"`);

  const vcl = text('varnish/ghost/request.vcl') + text('varnish/ghost/visitors.vcl');
  const cookieTests = vcl.match(/req\.http\.Cookie ~ "[^"]*"/g);
  expect(cookieTests.filter((each) => !each.includes('ghost-'))).toEqual([]);
  expect(rule).toContain('http.cookie contains "ghost-"');

  const [credentials] = /sub ghost_pass_credentials \{[^{]*/.exec(vcl);
  for (const header of credentials.match(/(?<=req\.http\.)[\w-]+/g))
    expect(rule).toContain(`eq "${header.toLowerCase()}"`);
});

test('FORWARD_URLS keeps each query string, and lists an address once', () => {
  const { FORWARD_URLS } = load({
    FORWARD_URLS: 'https://a.test/x?k=1%2C2, https://A.test/x?k=1%2C2,http://b.test,',
  });
  expect(FORWARD_URLS.map(String)).toEqual(['https://a.test/x?k=1%2C2', 'http://b.test/']);
});

test.each([
  [{ FORWARD_URLS: 'https://a.test/, hush.test/hook' }, /FORWARD_URLS has no scheme/],
  [{ CLOUDFLARE_ZONE_ID: 'hush.test' }, /CLOUDFLARE_ZONE_ID must be 32 hexadecimal digits/],
  [{ BUNNY_PULL_ZONE_ID: 'hush' }, /BUNNY_PULL_ZONE_ID must be a number/],
])('%j is refused with its fix, and is not repeated', (env, message) => {
  expect(() => load(env)).toThrow(message);
  expect(() => load(env)).not.toThrow(/hush/);
});

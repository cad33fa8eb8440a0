import { resolveNodes } from '../../../src/delivery/resolve-nodes';
import { restoreSpies, scriptDns } from './fakes';

restoreSpies();

test('a plain entry is one node, and is not looked up', async () => {
  const lookup = scriptDns({});
  expect(await resolveNodes('http://varnish.test:6081')).toEqual(['http://varnish.test:6081']);
  expect(lookup).not.toHaveBeenCalled();
});

test('a name stands for each of its IPv4 addresses, once and in order', async () => {
  scriptDns({ 'varnish.test': ['127.0.0.2', '::1', '127.0.0.1', '127.0.0.2'] });
  expect(await resolveNodes('dns+http://varnish.test:6081')).toEqual([
    'http://127.0.0.1:6081',
    'http://127.0.0.2:6081',
  ]);
});

test('a name with no IPv4 address stands for its IPv6 addresses', async () => {
  scriptDns({ 'varnish.test': ['::1'] });
  expect(await resolveNodes('dns+https://varnish.test')).toEqual(['https://[::1]']);
});

test('a failed look-up names the host, the cause and the setting', async () => {
  scriptDns({});
  await expect(resolveNodes('dns+http://gone.test')).rejects.toMatchObject({
    message: 'Cannot look up gone.test (ENOTFOUND). Check VARNISH_URLS.',
    cause: { code: 'ENOTFOUND' },
  });
});

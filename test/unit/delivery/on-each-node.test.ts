import { onEachNode } from '../../../src/delivery/on-each-node';
import { PURGED, SITE_URL, restoreSpies, scriptDns, scriptHttp } from './fakes';

restoreSpies();

test('every node has a result in the order of the settings, whichever nodes and look-ups fail', async () => {
  scriptDns({ 'varnish.test': ['127.0.0.1', '127.0.0.2'] });
  const { requests } = scriptHttp(({ url }) => (url.includes('127.0.0.1') ? { status: 403 } : PURGED));
  const config = {
    GHOST_URL: SITE_URL,
    VARNISH_URLS: ['dns+http://gone.test', 'dns+http://varnish.test', 'http://a.test'],
    VARNISH_PURGE_TOKEN: 'token',
  };
  const results = await onEachNode(
    config,
    async (node) => `${node.url}: ${await node.purge('/')}`,
    (name, error) => `${name}: ${error.message}`,
  );
  expect(results).toEqual([
    expect.stringContaining('dns+http://gone.test: Cannot look up'),
    expect.stringContaining('http://127.0.0.1: PURGE was answered 403'),
    'http://127.0.0.2: xkey',
    'http://a.test: xkey',
  ]);
  expect(requests.map(({ headers }) => headers['X-Purge-Token'])).toEqual(['token', 'token', 'token']);
});

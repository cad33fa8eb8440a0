// A jest sequencer. A long file that started last would leave a core idle at the end.
const SLOW = [
  'e2e/link-keys',
  'site-shapes',
  'e2e/watch',
  'defaults',
  'actions',
  'e2e/posts',
  'e2e/airtable',
  'contract/ghost',
  'server/busy',
  'package/',
  'varnish/',
  'silent',
  'e2e/',
  'contract/',
  'simulation/',
  'server/',
  'cli/',
];
const rank = ({ path }) => SLOW.findIndex((name) => path.includes(name)) + 1 || SLOW.length + 1;

module.exports = class SlowFirst {
  sort(tests) {
    return [...tests].sort((a, b) => rank(a) - rank(b));
  }

  cacheResults() {}
};

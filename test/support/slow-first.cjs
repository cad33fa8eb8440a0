// A jest sequencer. A long file that started last would leave a core idle at the end.
const SLOW = [
  'link-keys',
  'site-shapes',
  'e2e/watch',
  'actions',
  'e2e/posts',
  'e2e/airtable',
  'package/',
  'varnish/',
  'silent',
  'e2e/',
  'server/',
  'cli/',
];
const rank = ({ path }) =>
  path.includes('/unit/') ? SLOW.length : SLOW.findIndex((name) => path.includes(name));

module.exports = class SlowFirst {
  sort(tests) {
    return [...tests].sort((a, b) => rank(a) - rank(b));
  }

  cacheResults() {}
};

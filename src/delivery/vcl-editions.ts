/**
 * What each edition of the VCL in varnish/ghost/ added to the one before, worded for `doctor` and `status`.
 * A node may run an older edition than the sidecar ships. It gives its number in the answer to a purge.
 */
const FEATURES_BY_EDITION: Record<number, string[]> = {
  2: [
    'the 10 s bound on expired pages',
    "caching of Portal's, comments' and members' requests",
    'query strings, 404s and CORS',
    'safe handling of large and slow transfers',
    'an audit that leaves the cache alone',
  ],
  3: [
    'the limit on renders that keeps a busy site up during an edit',
    "the guards against one reader's headers, large files and a hanging Ghost",
    'one purge for every name of the site',
    "members' shared pages",
  ],
  4: [
    "a fair share of Ghost's time for each kind of reader",
    'the second render of a page that a purge has overtaken',
    'pages that stay fresh while the sidecar is down',
    'the refusal of a PURGE that a newer nginx relays',
    "Ghost's own Content API for programs",
    'the short life of what the audit does not compare',
  ],
};

/** The features that a node with this edition of the VCL does not have. */
export function featuresMissingFrom(edition: number): string[] {
  const laterEditions = Object.entries(FEATURES_BY_EDITION).filter(([number]) => Number(number) > edition);
  return laterEditions.flatMap(([, features]) => features);
}

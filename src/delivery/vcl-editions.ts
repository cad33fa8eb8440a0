/** What each edition of varnish/ghost/ added to the one before. purge.vcl says which it is; the first says nothing. */
const ADDED: Record<number, string[]> = {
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
};

export function lackedBy(edition: number): string[] {
  return Object.entries(ADDED).flatMap(([added, features]) => (Number(added) > edition ? features : []));
}

// Every delay on which the promise rests, in milliseconds. test/unit/timing.test.ts has the sums that must hold.

/** How soon a reader sees a change. The README has the same rows. */
export const PROMISE = {
  firstRead: 1500,
  otherPages: 10_000,
  comments: 5000,
  untold: 30_000,
  unattended: 60_000,
};

/** What varnish/ghost/ spells for itself. A test compares the two. */
export const VCL = {
  /** For how long after it has expired a page is still served while Ghost is well. */
  expiredPage: 8000,
  expiredSharedPage: 3000,
  /** A render that took longer can outlast a purge and its repeat, so the VCL checks that no purge came meanwhile. */
  trustedRender: 3900,
  comments: 4500,
  /** How long an answer is stored that the audit does not compare, such as the Content API's. */
  unaudited: 50_000,
  /** Varnish takes the proxy for dead after this long with no answer. */
  proxySilence: 4000,
  /** The same limit, once the proxy has shown that it is alive. */
  proxyPatience: 60_000,
  /** How long a renewal of the sidecar's lease lasts. */
  lease: 45_000,
  /** Once the lease has lapsed, a page expires at this age. */
  pageWithoutLease: 50_000,
};

export const DELIVERY = {
  /** In a burst, how long purges gather between two requests. */
  gather: 25,
  /** What the sums allow for a purge to reach a node. */
  travel: 100,
  /** The default of PURGE_REPEAT_SECONDS. */
  repeat: 4000,
  /** For a key that reaches many pages, the repeat covers only the renders begun in this time before the purge. */
  inFlight: 6000,
  timeout: 5000,
  maxRetry: 5000,
};

/** How often each node is told that the sidecar is purging it. */
export const LEASE = {
  renewal: 10_000,
  /** A node believes for only a few seconds that members' pages are shared. */
  renewalWhileSharing: 1000,
};

export const PAIRING = {
  /** A `site.changed` and a post's webhook come in pairs. Ghost is polled when one has been alone for this long. */
  overdue: 200,
  /** How far apart a `site.changed` and the event that explains it may be. */
  window: 750,
  /** With an Admin key, the window is this long until a poll that began after the delivery has ended. */
  windowWhilePolling: 1200,
  /** If Ghost is slower than that, the site is expired. It is purged unless the action log has come by this time, */
  slowLog: 5000,
  /** and a whole poll by this one. */
  slowPoll: 20_000,
  /** In a steady stream of edits, an extra `site.changed` always finds the next edit to pair with. This ends that. */
  maxSurplus: 5000,
  /** How long the deliveries of one action count as one change. */
  sameAction: 2000,
  /** Other integrations' slow webhooks hold ours back, by up to 2 s each. */
  heldUp: 5000,
  /** A post's own webhook tells more than a poll does, so a change that a poll finds waits this long for it. */
  ownWebhook: 400,
};

export const RECORDS = {
  /** Ghost's dates are rounded down to this. */
  second: 1000,
  /** A webhook can arrive this long before its action is logged. */
  loggedLate: 100,
  /** A post dated this lately is the scheduler's work, and no import. */
  justDue: 120_000,
  /** For one request. */
  timeout: 8000,
  maxRetry: 4000,
};

export const WATCH = {
  /** The watch's request budget: one request in each such interval, at the default WATCH_RATE. */
  requestInterval: 1010,
  /** How many intervals pass between two polls, and between two comparisons of the home page. */
  intervalsPerPoll: 23,
  intervalsPerHomePage: 14,
  /** In intervals: the least that a round of the audit lasts, and the longest pause after one. */
  minIntervalsPerRound: 15,
  maxIntervalsPerPause: 1780,
  /** How long a change's webhook is waited for before it counts as missed. */
  grace: 3000,
  /** What the sums allow for one poll. */
  poll: 1500,
  /** Between two renders of a page that differs, so that a clock in it moves on. */
  secondRender: 1100,
  /** After a render that took longer, the audit pauses. */
  slowRender: 1500,
  maxPause: 30_000,
  maxRetry: 8000,
};

/** For the renders that Varnish asks the proxy for. */
export const RENDERS = {
  /** A render that takes longer gives up its slot, and goes on beside the next one. */
  slot: 500,
  /** By then the proxy tells Varnish that it is alive, and Varnish asks again. */
  signOfLife: 3000,
  /** How long a render is kept for Varnish to ask again. */
  unclaimed: 1000,
  /** From that second request until the reader gets an error. */
  giveUp: 57_000,
};

export const SHARING = {
  /** How old a member's class or page may be. */
  promise: 5000,
  /** How long a member's check is relied on, from the question. */
  check: 4000,
  /** After a member's own change no check is relied on, for as long as the VCL would wait for that change. */
  accountChange: 61_000,
  /** Between two comparisons of a member's own page with a stand-in's. */
  sample: 10_000,
};

export const SPOT_CHECK = {
  /** Lets the other deliveries of the same action arrive. */
  gather: 50,
  /** A spot check that takes longer is given up, and every linked page is expired. */
  patience: 1700,
};

/** How long a read waits for one node when another has answered, or could. */
export const NODE_PATIENCE = 500;
/** How often the time is saved up to which no change was missed. */
export const HEARTBEAT = 5000;
/** No read is waited for longer, whatever it is doing. */
export const STEP_TIMEOUT = 120_000;

/** The wait after the nth failure in a row. It doubles from `first` up to `most`. */
export const retryDelay = (failures: number, most: number, first = 1000): number =>
  Math.min(most, first * 2 ** (failures - 1));

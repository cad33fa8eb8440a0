import { cleanUpAfterTests } from '../support/cleanup';
import { request } from '../support/net';
import { startRig } from '../support/rig';
import { cli } from '../support/sidecar';
import { PLAIN_VCL, THIRD_RELEASE, thirdVcl } from '../support/varnish';

cleanUpAfterTests();

const PICTURE = '/content/images/2024/my%20cat.jpg';
const COPIES = [
  '/content/images/2024/my%20cat_o.jpg',
  '/content/images/size/w600/2024/my%20cat.jpg',
  '/content/images/size/w600/format/webp/2024/my%20cat.jpg',
];
const UPLOADS = [PICTURE, ...COPIES, '/content/images/2024/dog.jpg', '/content/files/a.pdf'];
const ALL = [...UPLOADS, '/a-page/'];

/** Stores everything, runs the command, and gives its outcome with the paths that are `gone`. */
async function purge(rig, args) {
  for (const path of ALL) await rig.read(path);
  const outcome = await cli(['purge', ...args], {
    GHOST_URL: 'http://blog.test',
    VARNISH_URLS: rig.nodes[0].url,
  });
  const gone = [];
  for (const path of ALL) if ((await rig.read(path)).cache !== 'HIT') gone.push(path);
  return { ...outcome, gone };
}

describe('with the shipped VCL', () => {
  let rig;
  beforeAll(async () => (rig = await startRig()));
  // An upload that an earlier test has stored could expire during this one.
  beforeEach(() =>
    request(rig.nodes[0].port, '/', { method: 'PURGE', headers: { 'x-purge-keys': 'upload' } }),
  );

  test.each([PICTURE, COPIES[0], COPIES[2]])('purge %s drops each copy of that picture', async (path) => {
    expect(await purge(rig, [path])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("purged 1 URL, with each picture's other sizes"),
      stderr: expect.stringContaining('content/images/size/'),
      gone: [PICTURE, ...COPIES],
    });
  });

  test.each([
    [['--uploads'], 'purged every upload', UPLOADS],
    [['--uploads', '--all'], 'purged the whole site, and purged every upload', ALL],
    [['--uploads', '--soft'], 'expired every upload', []],
  ])('purge %j', async (args, line, gone) => {
    expect(await purge(rig, args)).toMatchObject({ code: 0, stdout: `${rig.nodes[0].url}: ${line}\n`, gone });
  });

  test('--uploads takes no address', async () => {
    const { code, stderr } = await cli(['purge', '--uploads', PICTURE], { GHOST_URL: 'http://blog.test' });
    expect([code, stderr]).toEqual([1, expect.stringContaining('either one or more URLs, or')]);
  });
});

test.each([
  ["an earlier release's VCL", { vcl: thirdVcl(), includes: THIRD_RELEASE }],
  ["an operator's own VCL", { vcl: PLAIN_VCL }],
])('with %s, purge says which uploads it cannot reach', async (_, options) => {
  const rig = await startRig(options);
  expect(await purge(rig, [PICTURE])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("cannot find a picture's other sizes"),
    gone: [PICTURE],
  });
  expect(await purge(rig, ['--uploads'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('still stored. Restart Varnish'),
    gone: [],
  });
});

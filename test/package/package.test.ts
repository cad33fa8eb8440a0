import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, startChild } from '../support/child';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { freePort, request } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { SECRET, deliver } from '../support/sidecar';

jest.setTimeout(900_000);
cleanUpAfterTests();

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

/** Any attempt to compile fails. */
async function sh(script, cwd) {
  const { code, output, stdout } = await run('bash', ['-ec', script], {
    cwd,
    env: { ...process.env, CC: 'false', CXX: 'false', npm_config_prefer_offline: 'true' },
  });
  if (code !== 0) throw new Error(`${script}\n${output}`);
  return stdout;
}

async function expectMainJob(command, options = {}) {
  const rig = await startRig();
  const sidecar = await rig.start({}, { command, ...options });
  await rig.makeStale('/installed/');
  expect((await sidecar.deliver(postEvent('installed'))).status).toBe(200);
  await rig.fresh('/installed/');
  return sidecar;
}

let source;
beforeAll(async () => {
  source = tempDir();
  const files = (await sh('git ls-files --cached --others --exclude-standard', ROOT)).trim().split('\n');
  for (const file of files.filter((each) => existsSync(join(ROOT, each))))
    cpSync(join(ROOT, file), join(source, file));
  await sh(
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm copy',
    source,
  );
});

describe.each([
  [
    'npm pack',
    async () => join(source, (await sh(`ln -s ${ROOT}/node_modules && npm pack --silent`, source)).trim()),
  ],
  ['a git URL', () => `git+file://${source}`],
])('installed from %s', (_, spec) => {
  let app;
  beforeAll(async () => {
    app = tempDir();
    await sh(`echo '{}' > package.json && npm install ${await spec()}`, app);
  });

  test('it runs the main job, and carries the VCL and the unit', async () => {
    await expectMainJob([join(app, 'node_modules/.bin/ghost-sidecar')]);
    const carried = [
      'varnish/default.vcl',
      'varnish/ghost/xkey.vcl',
      'systemd/ghost-sidecar@.service',
      'systemd/ghost-sidecar-varnish@.service',
      '.env.example',
      'LICENSE',
    ];
    expect(carried.filter((file) => !existsSync(join(app, 'node_modules/ghost-sidecar', file)))).toEqual([]);
  });

  test("the manual's middleware example type-checks and runs", async () => {
    const example = /```js\n([^]*?)```/.exec(read('docs/library.md'))[1];
    writeFileSync(join(app, 'example.mjs'), example);
    writeFileSync(join(app, 'typed.mts'), example.replace('process.env.GHOST_WEBHOOK_SECRET', "'secret'"));
    await sh(`${join(ROOT, 'node_modules/.bin/tsc')} --noEmit --strict --module node16 typed.mts`, app);

    const port = await freePort();
    const child = startChild(process.execPath, ['example.mjs'], {
      cwd: app,
      env: { GHOST_WEBHOOK_SECRET: SECRET, PORT: port },
    });
    await child.ready(() => request(port, '/'));
    expect([
      (await deliver(port, postEvent('a'))).status,
      (await request(port, '/webhook', { method: 'POST' })).status,
    ]).toEqual([204, 401]);
  });
});

test("the Dockerfile's steps, run in clean folders, give a server that purges and passes its health check", async () => {
  const dockerfile = read('Dockerfile');
  const stages = [];
  for (const [, instruction, rest] of dockerfile.matchAll(/^(FROM|COPY|RUN) (.*)$/gm)) {
    const here = stages.at(-1);
    if (instruction === 'FROM') stages.push(tempDir());
    // The volume's folder belongs to a user that only the image has.
    else if (instruction === 'RUN') await sh(rest.includes('/data') ? 'true' : rest, here);
    else {
      const words = rest.replace('--from=build /app/', '').split(' ');
      const target = words.pop();
      for (const word of words)
        cpSync(
          join(rest.startsWith('--from') ? stages[0] : source, word),
          join(here, target === './' ? word : target),
          { recursive: true, verbatimSymlinks: true },
        );
    }
  }
  const array = (instruction) => JSON.parse(new RegExp(`^${instruction} (\\[.*)$`, 'm').exec(dockerfile)[1]);
  const sidecar = await expectMainJob(array('ENTRYPOINT'), { cwd: stages[1] });
  const [node, ...check] = array('HEALTHCHECK .* CMD');
  const health = async () => (await run(node, check, { env: { PORT: sidecar.port } })).code;
  expect(await health()).toBe(0);
  await sidecar.stop();
  expect(await health()).toBe(1);
  expect([existsSync(join(stages[1], 'node_modules/typescript')), /^USER node$/m.test(dockerfile)]).toEqual([
    false,
    true,
  ]);
});

test.each(['ghost-sidecar', 'ghost-sidecar-varnish'])(
  'the unit %s verifies, and rates 2.5 or lower',
  async (name) => {
    const dir = join(tempDir(), 'units');
    mkdirSync(dir);
    const unit = join(dir, `${name}@blog.service`);
    writeFileSync(unit, read(`systemd/${name}@.service`));
    expect(await run('systemd-analyze', ['verify', unit])).toMatchObject({ code: 0, output: '' });
    const { stdout } = await run('systemd-analyze', ['security', '--offline=true', unit]);
    expect(Number(/exposure level for \S+ ([\d.]+)/.exec(stdout)[1])).toBeLessThanOrEqual(2.5);
  },
);

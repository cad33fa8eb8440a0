import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { run, startChild } from './child';
import { ROOT, tempDir } from './cleanup';
import { freePort, request, until } from './net';

export const MAIN = join(ROOT, 'dist/cli/main.js');
export const SECRET = 'a-secret-for-tests-only';

let lastTime = 0;

/** Signs as Ghost does, with code of its own so that it checks the product's. */
export function sign(body, { secret = SECRET, time = (lastTime = Math.max(Date.now(), lastTime + 1)) } = {}) {
  return `sha256=${createHmac('sha256', secret).update(body).update(`${time}`).digest('hex')}, t=${time}`;
}

export function deliver(port, payload, { path = '/webhook', headers = {}, ...options } = {}) {
  const body = typeof payload === 'string' ? payload : JSON.stringify(payload);
  headers = { 'content-type': 'application/json', 'x-ghost-signature': sign(body), ...headers };
  return request(port, path, { method: 'POST', body, headers, ...options });
}

/** The built server as a real process. Pass its `env` to start it again. */
export async function startSidecar(settings, { command = [process.execPath, MAIN], ...options } = {}) {
  const env = {
    GHOST_WEBHOOK_SECRET: SECRET,
    // The watch would hide the faults of all else. Its own tests turn it on.
    WATCH_RATE: '0',
    ...settings,
    PORT: settings.PORT ?? (await freePort()),
    STATE_DIR: settings.STATE_DIR ?? tempDir(),
  };
  const port = Number(env.PORT);
  const child = startChild(command[0], [...command.slice(1), 'serve'], { env, cwd: tempDir(), ...options });
  await child.ready(() => request(port, '/healthz'));
  const health = async () => JSON.parse((await request(port, '/healthz')).text);
  return {
    env,
    port,
    child,
    health,
    stop: child.stop,
    deliver: (payload, options) => deliver(port, payload, options),
    metrics: async () => (await request(port, '/metrics')).text,
    logs: () =>
      child.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    /** The log's lines about changes. */
    changes() {
      return this.logs().filter(({ change }) => change);
    },
    logged: (pattern, timeoutMs = undefined) =>
      until(
        () => pattern.test(child.stdout),
        () => `${pattern} in:\n${child.output}`,
        timeoutMs,
      ),
    /** Until it has nothing left to decide, look up or send. */
    idle: () =>
      until(
        async () => !(await health()).busy,
        () => `the sidecar to be idle:\n${child.output}`,
      ),
    drained: () =>
      until(
        async () => (await health()).nodes.every(({ backlog }) => backlog === 0),
        () => `an empty backlog:\n${child.output}`,
      ),
  };
}

/** With no setting at all, a command would turn to a site that is installed on this machine. */
const withASetting = (env) => ({ LOG_LEVEL: 'info', ...env });

export function cli(args, env, options = {}) {
  return run(process.execPath, [MAIN, ...args], {
    env: withASetting(env),
    cwd: options.cwd ?? tempDir(),
    ...options,
  });
}

/** Runs a command on a terminal, and types each answer once its prompt has appeared. An answer may be a function that gives one. */
export async function cliOnTerminal(args, env, dialogue = [], cwd = tempDir()) {
  const command = [process.execPath, MAIN, ...args].map((word) => `'${word}'`).join(' ');
  const child = startChild('script', ['--quiet', '--return', '--command', command, '/dev/null'], {
    env: withASetting(env),
    cwd,
  });
  for (const [prompt, answer] of dialogue) {
    await until(
      () => child.stdout.includes(prompt),
      () => `"${prompt}" in:\n${child.output}`,
    );
    child.process.stdin.write(`${typeof answer === 'function' ? await answer() : answer}\n`);
  }
  return { code: await child.exit, output: child.output };
}

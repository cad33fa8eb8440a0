import { spawn } from 'node:child_process';
import { onCleanup } from './cleanup';
import { until } from './net';

/** Starts a program with nothing of this process's environment but PATH, and ends it at cleanup. */
export function startChild(command, args, { env = {}, ...options } = {}) {
  const child = spawn(command, args, {
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...env },
    ...options,
  });
  const running = {
    process: child,
    stdout: '',
    stderr: '',
    ended: false,
    get output() {
      return this.stdout + this.stderr;
    },
    exit: new Promise((resolve) => {
      child.on('close', (code, signal) => resolve(code ?? signal));
      child.on('error', (error) =>
        resolve((running.stderr += `${error.message}. Run scripts/test, which installs it.`)),
      );
    }).finally(() => (running.ended = true)),
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      const timer = setTimeout(() => child.kill('SIGKILL'), 15_000);
      return running.exit.finally(() => clearTimeout(timer));
    },
    async ready(check, timeoutMs = 60_000) {
      await until(
        async () => running.ended || (await check()),
        () => `${command}:\n${running.output}`,
        timeoutMs,
      );
      if (running.ended) throw new Error(`${command} ended:\n${running.output}`);
    },
  };
  child.stdout?.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  onCleanup(() => running.stop());
  return running;
}

export async function run(command, args, options = {}) {
  const child = startChild(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const code = await child.exit;
  return { code, stdout: child.stdout, stderr: child.stderr, output: child.output };
}

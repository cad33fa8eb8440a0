// What an operator does at the server that scripts/containers/run-tests.sh has made.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/child';
import { ROOT, tempDir } from '../support/cleanup';

const MANUAL = readFileSync(join(ROOT, 'docs/docker.md'), 'utf8');
const EARLIER_FILES = join(ROOT, 'test/fixtures/releases/c7eca2a');

/** Runs a shell script in a folder, whatever comes of it. */
export const attempt = (folder, script) => run('bash', ['-ec', script], { cwd: folder, env: process.env });

/** Runs a shell script in a folder, and gives its output. A failure is thrown with the containers' logs. */
export async function sh(folder, script) {
  const { code, output } = await attempt(folder, script);
  if (code === 0) return output;
  const logs = await attempt(folder, 'docker compose logs --tail 15');
  throw new Error(`${script}\n${output}\n${logs.output}`);
}

/** The manual's blocks of commands under a heading, with the site's address and the key filled in. */
export function commandsUnder(heading, adminKey = '') {
  const section = MANUAL.split(/^#+ /m).find((each) => each.startsWith(`${heading}\n`));
  return [...section.matchAll(/^( *)```sh\n([^]*?)^ *```/gm)].map(([, indent, block]) =>
    block
      .replace(new RegExp(`^${indent}`, 'gm'), '')
      .replace('example.com', 'blog.internal')
      .replace('paste-the-key-here', adminKey),
  );
}

/** A repository to clone. Its last commit is the working tree, and the one before has the Compose files of an earlier release. */
export async function makeRepository() {
  const repository = tempDir();
  const listed = await sh(ROOT, 'git -c safe.directory="$PWD" ls-files --cached --others --exclude-standard');
  const files = listed.split('\n').filter((file) => file && existsSync(join(ROOT, file)));
  const copy = (from, names) => names.forEach((name) => cpSync(join(from, name), join(repository, name)));
  const commit = 'git add -A && git -c user.name=test -c user.email=test@example.com commit -qm release';
  const composeFiles = ['compose.yaml', 'compose/compose.override.yml', 'compose/Varnish'];

  copy(ROOT, files);
  copy(EARLIER_FILES, composeFiles);
  await sh(repository, `git init -q && ${commit}`);
  copy(ROOT, composeFiles);
  await sh(repository, commit);
  return repository;
}

export const cloneCommand = (repository, folder) =>
  `git clone -q -c user.name=test -c user.email=test@example.com ${repository} ${folder}`;

export async function inspect(folder, service) {
  return JSON.parse(await sh(folder, `podman inspect $(docker compose ps -q ${service})`))[0];
}

export async function environmentOf(folder, service) {
  const { Env } = (await inspect(folder, service)).Config;
  return Object.fromEntries(Env.map((line) => /([^=]*)=(.*)/s.exec(line).slice(1)));
}

export async function addressOf(folder, service) {
  const { Networks } = (await inspect(folder, service)).NetworkSettings;
  return Object.values(Networks)[0].IPAddress;
}

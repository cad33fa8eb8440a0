import { applyEdit } from '../chores/posts/apply-edit.js';
import { describeValue } from '../chores/posts/field.js';
import type { Planned } from '../chores/posts/plan-edit.js';
import type { Result, Run } from '../chores/posts/run.js';
import type { ConfigSource } from '../settings/config.js';
import { commandLine, howToStart } from './command-line.js';
import { confirm, voice, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson } from './terminal.js';

export interface Tally {
  changed: number;
  skipped: number;
  /** Failed, unconfirmed or never tried. */
  unfinished: number;
}

/** Shows the plan, asks, carries it out and reports. `begin` is called once the user has agreed. */
export async function showAndApply(
  source: ConfigSource,
  planned: Planned,
  flags: WriteFlags,
  begin: () => Run & { name?: string },
): Promise<Tally> {
  const say = voice(flags);
  const { changes, alreadyRight, notices } = planned;
  const report = ({ outcome, title, id, reason }: Result): void =>
    say(`  ${outcome === 'unconfirmed' ? 'may have changed' : outcome}: ${title} (${id}): ${reason}`);
  for (const { title, status = 'published', before, after } of changes)
    say(
      `  ${title}${status === 'published' ? '' : ` (${status})`}: ${describeValue(before)} -> ${describeValue(after)}`,
    );
  for (const { title, id, reason } of notices) say(`  notice: ${title} (${id}): ${reason}`);
  planned.skipped.forEach(report);
  say(`${counted(changes.length, 'post')} to change, ${alreadyRight} already right.`);

  const results: Result[] = [];
  const run =
    changes.length > 0 && (await confirm(`Change ${counted(changes.length, 'post')}?`, flags))
      ? begin()
      : undefined;
  if (run) {
    // Before the work, so that an interrupted run has said it.
    if (run.name)
      [`To revert: ${commandLine(source, 'posts', 'undo', run.name)}`, ...howToStart()].forEach((line) =>
        say(line),
      );
    const advance = progressBar('Editing', changes.length);
    for await (const result of applyEdit(run, changes)) {
      results.push(result);
      advance();
    }
    results.filter(({ outcome }) => outcome !== 'changed' && outcome !== 'untried').forEach(report);
  }

  const having = (outcome: Result['outcome']): Result[] =>
    [...planned.skipped, ...results].filter((result) => result.outcome === outcome);
  const [skipped, failed, unconfirmed, untried] = [
    having('skipped'),
    having('failed'),
    having('unconfirmed'),
    having('untried'),
  ];
  const changed = having('changed').length;
  const stopped = [...unconfirmed, ...untried][0];
  const rest = stopped ? `, ${unconfirmed.length} may have changed, ${untried.length} not tried` : '';
  if (run) say(`${changed} changed, ${skipped.length} skipped, ${failed.length} failed${rest}.`);
  if (stopped) say(`Stopped early. ${stopped.reason} Then run the same command again to finish.`);
  if (flags.json) {
    const dryRun = Boolean(flags.dryRun);
    printJson({
      run: run?.name,
      dryRun,
      planned: changes,
      notices,
      alreadyRight,
      changed,
      skipped,
      failed,
      unconfirmed,
      untried,
    });
  }
  const unfinished = failed.length + unconfirmed.length + untried.length;
  if (unfinished > 0) process.exitCode = 1;
  return { changed, skipped: skipped.length, unfinished };
}

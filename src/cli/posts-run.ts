import { applyEdit, type Result, type Run } from '../chores/posts/apply-edit.js';
import { describeValue } from '../chores/posts/field.js';
import type { Planned } from '../chores/posts/plan-edit.js';
import { confirm, voice, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson } from './terminal.js';

/** Shows the plan, asks, carries it out and reports. `begin` is called once the user has agreed. Gives the failures' count. */
export async function showAndApply(
  planned: Planned,
  flags: WriteFlags,
  begin: () => Run & { name?: string },
): Promise<number> {
  const say = voice(flags);
  const { changes, alreadyRight } = planned;
  const report = ({ outcome, title, id, reason }: Result): void =>
    say(`  ${outcome}: ${title} (${id}): ${reason}`);
  for (const { title, before, after } of changes)
    say(`  ${title}: ${describeValue(before)} -> ${describeValue(after)}`);
  planned.skipped.forEach(report);
  say(`${counted(changes.length, 'post')} to change, ${alreadyRight} already right.`);

  const results: Result[] = [];
  const run =
    changes.length > 0 && (await confirm(`Change ${counted(changes.length, 'post')}?`, flags))
      ? begin()
      : undefined;
  if (run) {
    // Before the work, so that an interrupted run has said it.
    if (run.name) say(`To revert: ghost-sidecar posts undo ${run.name}`);
    const advance = progressBar('Editing', changes.length);
    for await (const result of applyEdit(run, changes)) {
      results.push(result);
      advance();
    }
    results.filter(({ outcome }) => outcome !== 'changed').forEach(report);
  }

  const having = (outcome: Result['outcome']): Result[] =>
    [...planned.skipped, ...results].filter((result) => result.outcome === outcome);
  const [changed, skipped, failed] = [having('changed').length, having('skipped'), having('failed')];
  if (run) say(`${changed} changed, ${skipped.length} skipped, ${failed.length} failed.`);
  if (flags.json)
    printJson({
      run: run?.name,
      dryRun: Boolean(flags.dryRun),
      planned: changes,
      alreadyRight,
      changed,
      skipped,
      failed,
    });
  if (failed.length > 0) process.exitCode = 1;
  return failed.length;
}

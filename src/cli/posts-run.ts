// What the commands that edit posts share: the preview, the question, the progress and the report.
import { applyEdit } from '../chores/posts/apply-edit.js';
import type { PostChange } from '../chores/posts/edit.js';
import { describeValue } from '../chores/posts/field.js';
import type { EditPlan } from '../chores/posts/plan-edit.js';
import type { EditRun, PostOutcome, PostResult } from '../chores/posts/run.js';
import type { ConfigSource } from '../settings/config.js';
import { commandLine, notOnPathHint } from './command-line.js';
import { confirm, messageWriter, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson, type LineWriter } from './terminal.js';

export interface EditTally {
  changed: number;
  skipped: number;
  /** Failed, unconfirmed or never tried. */
  unfinished: number;
}

/** `name` is that of the run's undo record. An undo keeps no record, and has none. */
type NamedRun = EditRun & { name?: string };

/** Shows the plan, asks, carries it out and reports. `begin` is called once the user has agreed. */
export async function showAndApply(
  source: ConfigSource,
  plan: EditPlan,
  flags: WriteFlags,
  begin: () => NamedRun,
): Promise<EditTally> {
  const say = messageWriter(flags);
  const { changes, notices, alreadyRight } = plan;
  showPlan(plan, say);

  const isApproved =
    changes.length > 0 && (await confirm(`Change ${counted(changes.length, 'post')}?`, flags));
  const run = isApproved ? begin() : undefined;
  // Before the work, so that the user has the line even if the run is interrupted.
  if (run?.name) showHowToRevert(source, run.name, say);
  const results = run ? await applyWithProgress(run, changes, say) : [];

  const byOutcome = groupByOutcome([...plan.skipped, ...results]);
  if (run) showTotals(byOutcome, say);
  const { skipped, failed, unconfirmed, untried } = byOutcome;
  const changed = byOutcome.changed.length;
  if (flags.json) {
    printJson({
      run: run?.name,
      dryRun: Boolean(flags.dryRun),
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

function showPlan({ changes, notices, skipped, alreadyRight }: EditPlan, say: LineWriter): void {
  for (const { title, status = 'published', before, after } of changes) {
    const post = status === 'published' ? title : `${title} (${status})`;
    say(`  ${post}: ${describeValue(before)} -> ${describeValue(after)}`);
  }
  for (const { title, id, reason } of notices) say(`  notice: ${title} (${id}): ${reason}`);
  for (const result of skipped) showResult(result, say);
  say(`${counted(changes.length, 'post')} to change, ${alreadyRight} already right.`);
}

function showResult({ outcome, title, id, reason }: PostResult, say: LineWriter): void {
  const label = outcome === 'unconfirmed' ? 'may have changed' : outcome;
  say(`  ${label}: ${title} (${id}): ${reason}`);
}

function showHowToRevert(source: ConfigSource, runName: string, say: LineWriter): void {
  say(`To revert: ${commandLine(source, 'posts', 'undo', runName)}`);
  const hint = notOnPathHint();
  if (hint) say(hint);
}

/** Makes the changes, and then names each post that was tried and did not change. */
async function applyWithProgress(
  run: EditRun,
  changes: PostChange[],
  say: LineWriter,
): Promise<PostResult[]> {
  const results: PostResult[] = [];
  const advance = progressBar('Editing', changes.length);
  for await (const result of applyEdit(run, changes)) {
    results.push(result);
    advance();
  }
  for (const result of results) {
    if (result.outcome !== 'changed' && result.outcome !== 'untried') showResult(result, say);
  }
  return results;
}

type ResultsByOutcome = Record<PostOutcome, PostResult[]>;

function groupByOutcome(results: PostResult[]): ResultsByOutcome {
  const groups: ResultsByOutcome = { changed: [], skipped: [], failed: [], unconfirmed: [], untried: [] };
  for (const result of results) groups[result.outcome].push(result);
  return groups;
}

function showTotals(
  { changed, skipped, failed, unconfirmed, untried }: ResultsByOutcome,
  say: LineWriter,
): void {
  const totals = `${changed.length} changed, ${skipped.length} skipped, ${failed.length} failed`;
  // Only a run that stopped early has these two outcomes, and each has the cause as its reason.
  const stopped = unconfirmed[0] ?? untried[0];
  if (stopped) {
    say(`${totals}, ${unconfirmed.length} may have changed, ${untried.length} not tried.`);
    say(`Stopped early. ${stopped.reason} Then run the same command again to finish.`);
  } else {
    say(`${totals}.`);
  }
}

// Sends invitations so that nobody is mailed twice, and no mail is lost, wherever a run is cut off.
// The MailLedger carries what one run knows to the next.
import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError, hasStatus } from '../../ghost/ghost-error.js';
import { ensureMember, type MemberResult } from '../members/ensure-member.js';
import { prepareSignInMail, setAddress } from '../members/ghost-members.js';
import { InvalidMemberError, type WantedMember } from '../members/member-input.js';
import { WRITE_SIZE } from './airtable-client.js';
import type { MailLedger, MailState } from './mail-ledger.js';
import type { Invite } from './plan-invites.js';
import type { RowToTick } from './sync.js';
import type { RowProblem, Table } from './table.js';

export interface InviteReport {
  /** Mailed by this run, or by an earlier one that did not get to tick the row. */
  invited: string[];
  alreadyMembers: string[];
  /** An earlier run died while Ghost had the request, so the mail most likely left. They are ticked, and not mailed again. */
  unconfirmed: string[];
  /** Members whose mail has not left. The next run sends it. */
  owed: string[];
  /** Those whom the run did not get to. */
  untried: string[];
  /** Why the run stopped early, if it did. */
  stopped?: string;
  ticked: number;
  problems: RowProblem[];
}

interface Parts {
  admin: AdminClient;
  table: Table;
  ledger: MailLedger;
}

/** The list of the report that an invitation goes in. */
type Outcome = 'invited' | 'alreadyMembers' | 'unconfirmed';

/**
 * The run stops after this many failures in a row. Each failure leaves a member with no mail, or
 * uses up one of the few sign-in mails that Ghost allows.
 */
const MAX_FAILURES = 3;

/** This run has tried an invitation's mail, and the mail has failed. The cause is Ghost's error, if there was one. */
class MailFailedError extends Error {}

/** An earlier run may or may not have sent the mail, so this run has not tried it. */
class MailUnknownError extends Error {}

export function emptyInviteReport(): InviteReport {
  return { invited: [], alreadyMembers: [], unconfirmed: [], owed: [], untried: [], ticked: 0, problems: [] };
}

/** Fills in `report` as it goes, so that the report is true even when an error stops the run. */
export async function sendInvites(
  parts: Parts,
  invites: Invite[],
  report: InviteReport,
  onProgress: () => void,
): Promise<void> {
  const rowsToTick: RowToTick[] = [];
  let failuresInARow = 0;
  for (const invite of inSendingOrder(invites, parts.ledger)) {
    const { email } = invite.member;
    try {
      if (report.stopped) {
        report.untried.push(email);
        continue;
      }
      const outcome = await inviteOne(parts, invite.member);
      report[outcome].push(email);
      if (outcome === 'invited') failuresInARow = 0;
      rowsToTick.push(...invite.rows.map((row) => ({ row, email })));
    } catch (error) {
      if (!concernsOneInvite(error)) throw error;
      report.problems.push(...invite.rows.map((row) => ({ row, email, reason: error.message })));
      if (error instanceof GhostError || error instanceof MailFailedError) failuresInARow++;
      const reason = reasonToStop(error, failuresInARow);
      if (reason) report.stopped = reason;
    } finally {
      if (parts.ledger.get(email) === 'failed') report.owed.push(email);
      onProgress();
    }
    while (rowsToTick.length >= WRITE_SIZE) await tickBatch(parts, rowsToTick.splice(0, WRITE_SIZE), report);
  }
  if (rowsToTick.length > 0) await tickBatch(parts, rowsToTick, report);
}

/** Whether the error is reported for the invitation's rows. Any other error ends the run at once. */
function concernsOneInvite(error: unknown): error is Error {
  return [GhostError, InvalidMemberError, MailFailedError, MailUnknownError].some(
    (type) => error instanceof type,
  );
}

function reasonToStop(error: Error, failuresInARow: number): string | undefined {
  const ghostError = error instanceof MailFailedError ? error.cause : error;
  if (hasStatus(ghostError, 429)) {
    return "Ghost's limit on sign-in mails is reached, and each further try makes it last longer. Wait at least 10 minutes.";
  }
  if (failuresInARow >= MAX_FAILURES) {
    return `${failuresInARow} invitations in a row have failed. Check that Ghost runs, and its mail settings.`;
  }
  return undefined;
}

async function tickBatch({ table, ledger }: Parts, batch: RowToTick[], report: InviteReport): Promise<void> {
  const problems = await table.tick(batch.map(({ row }) => row));
  report.problems.push(...problems);
  report.ticked += batch.length - problems.length;
  for (const { email } of batch) ledger.set(email, undefined);
}

/**
 * A few owed mails go first, since they test Ghost's mail without making new members. They are too
 * few to stop the run, in case their addresses always fail. The other owed mails go last.
 */
function inSendingOrder(invites: Invite[], ledger: MailLedger): Invite[] {
  const owed = invites.filter(({ member }) => ledger.get(member.email) === 'failed');
  const owedSet = new Set(owed);
  const others = invites.filter((invite) => !owedSet.has(invite));
  return [...owed.slice(0, MAX_FAILURES - 1), ...others, ...owed.slice(MAX_FAILURES - 1)];
}

async function inviteOne(parts: Parts, member: WantedMember): Promise<Outcome> {
  const { email } = member;
  const earlierMail = parts.ledger.get(email);
  const result = await ensureAndRecord(parts, member);
  if (result.created) {
    if (result.warning) throw new MailFailedError(`${result.warning} The next run tries the mail again.`);
    return 'invited';
  }

  if (earlierMail === 'unanswered') {
    throw new MailUnknownError(
      'The member exists, but Ghost never said whether the mail left. If it arrived, tick the row; if not, delete the member in Ghost and run this again.',
    );
  }
  if (earlierMail === 'failed') {
    await mailAgain(parts, result, email);
    return 'invited';
  }
  if (earlierMail === 'sent') return 'invited';
  return earlierMail === 'sending' ? 'unconfirmed' : 'alreadyMembers';
}

/** Makes sure of the member. Creating one sends the mail, and then the ledger is told what became of it. */
async function ensureAndRecord({ admin, ledger }: Parts, member: WantedMember): Promise<MemberResult> {
  const { email } = member;
  let hasAskedToCreate = false;
  const beforeCreate = (): void => {
    ledger.set(email, 'sending');
    hasAskedToCreate = true;
  };
  const result = await ensureMember(admin, member, beforeCreate).catch((error: unknown) => {
    if (hasAskedToCreate) ledger.set(email, stateAfterFailedCreate(error));
    throw error;
  });
  if (result.created) ledger.set(email, result.mail === 'sent' ? 'sent' : 'failed');
  return result;
}

/** A refused request has made no member and sent no mail, so there is nothing to remember. */
function stateAfterFailedCreate(error: unknown): MailState | undefined {
  return error instanceof InvalidMemberError || wasRefused(error) ? undefined : 'unanswered';
}

/** Sends an owed mail, as a sign-in link. `email` is the member's address in its canonical spelling. */
async function mailAgain({ admin, ledger }: Parts, member: MemberResult, email: string): Promise<void> {
  // The sign-in form finds no member whose domain is stored in Unicode, and Ghost 6 then reports success.
  if (member.email !== email) await setAddress(admin, member.id, email);
  const send = await prepareSignInMail(admin, email);
  ledger.set(email, 'sending');
  await send().catch((error: GhostError) => {
    const mayHaveLeft = error.transient && !wasRefused(error);
    ledger.set(email, mayHaveLeft ? 'unanswered' : 'failed');
    throw new MailFailedError(`The member exists, but the mail failed again. ${error.message}`, {
      cause: error,
    });
  });
  ledger.set(email, 'sent');
}

/** Whether Ghost certainly did not act on the request. */
function wasRefused(error: unknown): boolean {
  if (!(error instanceof GhostError)) return false;
  return error.type === 'ECONNREFUSED' || (error.status !== undefined && error.status < 500);
}

import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError, hasStatus } from '../../ghost/ghost-error.js';
import { ensureMember } from '../members/ensure-member.js';
import { prepareSignInMail, setAddress } from '../members/ghost-members.js';
import { InvalidMemberError } from '../members/member-input.js';
import { WRITE_SIZE } from './airtable-client.js';
import type { MailLedger } from './mail-ledger.js';
import type { Invite } from './plan-invites.js';
import type { RowProblem, Table } from './table.js';

export interface InviteReport {
  /** Mailed by this run, or by an earlier one that did not get to tick the row. */
  invited: string[];
  alreadyMembers: string[];
  /** An earlier run died while Ghost had the request, so the mail most likely left. They are ticked, and not mailed again. */
  unconfirmed: string[];
  /** Members whose mail has not left. The next run sends it. */
  owed: string[];
  /** Those whom the run did not get to, and why it stopped. */
  untried: string[];
  stopped?: string;
  ticked: number;
  problems: RowProblem[];
}

interface Parts {
  admin: AdminClient;
  table: Table;
  ledger: MailLedger;
}

type Outcome = 'invited' | 'alreadyMembers' | 'unconfirmed';

/** Each failure leaves a member with no mail, or uses up one of the few sign-in mails that Ghost allows. */
const MAX_FAILURES = 3;

/** A failure of one invitation's mail. Its cause is Ghost's error, and is missing if nothing was tried. */
class MailError extends Error {}

/** Fills in `report` as it goes, so that it is true even when an error stops the run. */
export async function sendInvites(
  parts: Parts,
  invites: Invite[],
  report: InviteReport,
  onProgress: () => void,
): Promise<void> {
  const due: { row: string; email: string }[] = [];
  const tick = async (): Promise<void> => {
    const batch = due.splice(0, WRITE_SIZE);
    const problems = await parts.table.tick(batch.map(({ row }) => row));
    report.problems.push(...problems);
    report.ticked += batch.length - problems.length;
    for (const { email } of batch) parts.ledger.set(email, undefined);
  };

  let failures = 0;
  for (const invite of inOrder(invites, parts.ledger)) {
    const { email } = invite.member;
    try {
      if (report.stopped) {
        report.untried.push(email);
        continue;
      }
      const outcome = await inviteOne(parts, invite);
      report[outcome].push(email);
      if (outcome === 'invited') failures = 0;
      due.push(...invite.rows.map((row) => ({ row, email })));
    } catch (error) {
      if (!(error instanceof GhostError || error instanceof InvalidMemberError || error instanceof MailError))
        throw error;
      report.problems.push(...invite.rows.map((row) => ({ row, email, reason: error.message })));
      if (error instanceof GhostError || error.cause) failures++;
      if (hasStatus(error, 429) || hasStatus(error.cause, 429))
        report.stopped =
          "Ghost's limit on sign-in mails is reached, and each further try makes it last longer. Wait at least 10 minutes.";
      else if (failures >= MAX_FAILURES)
        report.stopped = `${failures} invitations in a row have failed. Check that Ghost runs, and its mail settings.`;
    } finally {
      if (parts.ledger.get(email) === 'failed') report.owed.push(email);
      onProgress();
    }
    while (due.length >= WRITE_SIZE) await tick();
  }
  if (due.length > 0) await tick();
}

/** Owed mails go first, as a test of Ghost's mail; but too few for addresses that always fail to stop the run. */
function inOrder(invites: Invite[], ledger: MailLedger): Invite[] {
  const owed = new Set(invites.filter(({ member }) => ledger.get(member.email) === 'failed'));
  return [
    ...new Set([
      ...[...owed].slice(0, MAX_FAILURES - 1),
      ...invites.filter((each) => !owed.has(each)),
      ...owed,
    ]),
  ];
}

async function inviteOne({ admin, ledger }: Parts, { member }: Invite): Promise<Outcome> {
  const { email } = member;
  const earlier = ledger.get(email);
  let asked = false;
  const beforeMail = (): void => {
    ledger.set(email, 'sending');
    asked = true;
  };

  const result = await ensureMember(admin, member, beforeMail).catch((error: unknown) => {
    if (asked)
      ledger.set(email, error instanceof InvalidMemberError || wasRefused(error) ? undefined : 'unanswered');
    throw error;
  });
  if (result.created) {
    ledger.set(email, result.mail === 'sent' ? 'sent' : 'failed');
    if (result.warning)
      throw new MailError(`${result.warning} The next run tries the mail again.`, { cause: result });
    return 'invited';
  }

  if (earlier === 'unanswered') {
    throw new MailError(
      'The member exists, but Ghost never said whether the mail left. If it arrived, tick the row; if not, delete the member in Ghost and run this again.',
    );
  }
  if (earlier === 'failed') {
    // The sign-in form finds no member whose domain is stored in Unicode, and Ghost 6 then reports success.
    if (result.email !== email) await setAddress(admin, result.id, email);
    const send = await prepareSignInMail(admin, email);
    beforeMail();
    await send().catch((error: GhostError) => {
      ledger.set(email, error.transient && !wasRefused(error) ? 'unanswered' : 'failed');
      throw new MailError(`The member exists, but the mail failed again. ${error.message}`, { cause: error });
    });
    ledger.set(email, 'sent');
    return 'invited';
  }
  return earlier === 'sent' ? 'invited' : earlier === 'sending' ? 'unconfirmed' : 'alreadyMembers';
}

function wasRefused(error: unknown): boolean {
  return error instanceof GhostError && (error.type === 'ECONNREFUSED' || (error.status ?? 500) < 500);
}

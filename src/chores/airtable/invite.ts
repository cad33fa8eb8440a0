import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError } from '../../ghost/ghost-error.js';
import { ensureMember } from '../members/ensure-member.js';
import { prepareSignInMail } from '../members/ghost-members.js';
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
  ticked: number;
  problems: RowProblem[];
}

interface Parts {
  admin: AdminClient;
  table: Table;
  ledger: MailLedger;
}

type Outcome = 'invited' | 'alreadyMembers' | 'unconfirmed';

/** A failure of one invitation's mail, which stops no other. */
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

  for (const invite of invites) {
    const { email } = invite.member;
    try {
      report[await inviteOne(parts, invite)].push(email);
      due.push(...invite.rows.map((row) => ({ row, email })));
    } catch (error) {
      if (!(error instanceof GhostError || error instanceof InvalidMemberError || error instanceof MailError))
        throw error;
      report.problems.push(...invite.rows.map((row) => ({ row, email, reason: error.message })));
    }
    while (due.length >= WRITE_SIZE) await tick();
    onProgress();
  }
  if (due.length > 0) await tick();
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
    if (asked) ledger.set(email, error instanceof InvalidMemberError ? undefined : 'unanswered');
    throw error;
  });
  if (result.created) {
    ledger.set(email, result.mail === 'sent' ? 'sent' : 'failed');
    if (result.warning) throw new MailError(`${result.warning} The next run tries the mail again.`);
    return 'invited';
  }

  if (earlier === 'unanswered') {
    throw new MailError(
      'The member exists, but Ghost never said whether the mail left. If it arrived, tick the row; if not, delete the member in Ghost and run this again.',
    );
  }
  if (earlier === 'failed') {
    const send = await prepareSignInMail(admin, email);
    beforeMail();
    await send().catch((error: GhostError) => {
      ledger.set(email, error.passing && error.status !== 429 ? 'unanswered' : 'failed');
      throw new MailError(`The member exists, but the mail failed again. ${error.message}`);
    });
    ledger.set(email, 'sent');
    return 'invited';
  }
  return earlier === 'sent' ? 'invited' : earlier === 'sending' ? 'unconfirmed' : 'alreadyMembers';
}

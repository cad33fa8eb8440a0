import { loadConfig, type ConfigSource } from '../settings/config.js';
import { ensureMember, type MemberResult } from '../chores/members/ensure-member.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { messageWriter } from './confirm.js';
import { print, printJson, type JsonFlag } from './terminal.js';

export interface MemberFlags extends JsonFlag {
  name?: string;
  label?: string[];
  note?: string;
  sendEmail?: boolean;
}

/** `members add`: makes sure that the address is a member with these labels. */
export async function add(source: ConfigSource, email: string, flags: MemberFlags): Promise<void> {
  const { name, note, sendEmail, label: labels } = flags;
  const admin = adminFor(loadConfig(ADMIN_SETTINGS, source));
  const result = await ensureMember(admin, { email, labels, name, note, sendEmail });
  if (flags.json) printJson(result);
  else print(describeResult(result));

  const ignored = result.created ? [] : flagsForNewMembers(flags);
  if (ignored.length > 0) {
    const say = messageWriter(flags);
    say(`Ignored, since it is for a new member only: ${ignored.join(', ')}.`);
  }
  if (result.warning) throw new Error(result.warning);
}

function describeResult({ email, created, labelsAdded, mail }: MemberResult): string {
  const sentences = [`${email} ${created ? 'is now' : 'was already'} a member.`];
  if (labelsAdded.length > 0) sentences.push(`Labels added: ${labelsAdded.join(', ')}.`);
  if (mail === 'sent') sentences.push('Ghost has sent the sign-up mail.');
  return sentences.join(' ');
}

/** The given flags that have no effect on an existing member. */
function flagsForNewMembers({ name, note, sendEmail }: MemberFlags): string[] {
  const given: string[] = [];
  if (name) given.push('--name');
  if (note) given.push('--note');
  if (sendEmail) given.push('--send-email');
  return given;
}

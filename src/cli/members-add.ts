import { loadConfig, type ConfigSource } from '../settings/config.js';
import { ensureMember } from '../chores/members/ensure-member.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { voice } from './confirm.js';
import { print, printJson } from './terminal.js';

export interface MemberFlags {
  name?: string;
  label?: string[];
  note?: string;
  sendEmail?: boolean;
  json?: boolean;
}

export async function add(
  source: ConfigSource,
  email: string,
  { label, json, ...rest }: MemberFlags,
): Promise<void> {
  const result = await ensureMember(adminFor(loadConfig(ADMIN_SETTINGS, source)), {
    email,
    labels: label,
    ...rest,
  });
  if (json) printJson(result);
  else {
    const labels = result.labelsAdded.length > 0 ? ` Labels added: ${result.labelsAdded.join(', ')}.` : '';
    print(
      `${result.email} ${result.created ? 'is now' : 'was already'} a member.${labels}${result.mail === 'sent' ? ' Ghost has sent the sign-up mail.' : ''}`,
    );
  }
  const ignored = Object.entries({
    '--name': rest.name,
    '--note': rest.note,
    '--send-email': rest.sendEmail,
  }).flatMap(([flag, given]) => (given && !result.created ? flag : []));
  if (ignored.length > 0)
    voice({ json })(`Ignored, since it is for a new member only: ${ignored.join(', ')}.`);
  if (result.warning) throw new Error(result.warning);
}

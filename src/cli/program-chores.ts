// The commands and flags of the chores: posts, members, airtable and push.
import { Argument, Option, type Command } from 'commander';
import type { ConfigSource } from '../settings/config.js';
import type { WriteFlags } from './confirm.js';
import { define } from './define.js';
import type { MemberFlags } from './members-add.js';
import type { EditFlags, RetagFlags } from './posts-edit.js';
import type { UndoFlags } from './posts-undo.js';
import type { JsonFlag } from './terminal.js';

const VISIBILITIES = ['public', 'members', 'paid'];

/** Collects the values of a flag that may be given more than once. */
const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function withWriteFlags(command: Command): Command {
  return command
    .option('--dry-run', 'only show what would change')
    .option('-y, --yes', 'do not ask')
    .option('--json', 'print the result as JSON');
}

function withSelectionFlags(command: Command): Command {
  return command
    .option(
      '--before <date>',
      "published before this begins, in the site's time zone: 2025, 2025-04-03 or this-year",
    )
    .option('--since <date>', 'published at or after it')
    .option('--tag <tag>', 'with this tag, by name or slug (repeat for any of several)', repeated)
    .option('--author <author>', 'by this author, by name or slug (repeat for any of several)', repeated)
    .addOption(new Option('--visibility <now>', 'with this visibility').choices([...VISIBILITIES, 'tiers']))
    .option('--filter <nql>', "matching this filter in Ghost's query language")
    .option('--all', 'every post, drafts included');
}

export function defineChores(program: Command, source: () => ConfigSource): void {
  definePosts(program, source);
  defineMembers(program, source);
  defineAirtable(program, source);
  definePush(program, source);
}

function definePosts(program: Command, source: () => ConfigSource): void {
  const posts = define(program, 'posts', 'search posts, and edit many at once', 'posts search "what\'s new"');
  define(posts, 'search <text...>', 'list the posts whose title contains the text', 'posts search "c++"')
    .option('--json', 'print them as JSON')
    .action(async (words: string[], flags: JsonFlag) =>
      (await import('./posts-search.js')).search(source(), words.join(' '), flags),
    );

  const setVisibility = define(
    posts,
    'set-visibility',
    'set who may read the selected posts',
    'posts set-visibility paid --before this-year',
    'posts set-visibility members --since this-year --visibility public',
  );
  withWriteFlags(withSelectionFlags(setVisibility))
    .addArgument(new Argument('<visibility>').choices(VISIBILITIES))
    .action(async (visibility: string, flags: EditFlags) =>
      (await import('./posts-edit.js')).setVisibility(source(), visibility, flags),
    );

  const retag = define(
    posts,
    'retag',
    'add and remove tags on the selected posts',
    'posts retag --tag news --add Archive --remove news',
  );
  withWriteFlags(withSelectionFlags(retag))
    .option('--add <tag>', 'a tag to add, made if it is new (repeatable)', repeated)
    .option('--remove <tag>', 'a tag to remove (repeatable)', repeated)
    .action(async (flags: RetagFlags) => (await import('./posts-edit.js')).retag(source(), flags));

  const undo = define(posts, 'undo [run]', 'revert the last run, or the named one', 'posts undo');
  withWriteFlags(undo)
    .option('--list', 'list the runs instead')
    .action(async (run: string | undefined, flags: UndoFlags) =>
      (await import('./posts-undo.js')).undo(source(), run, flags),
    );
}

function defineMembers(program: Command, source: () => ConfigSource): void {
  const members = define(program, 'members', "add to the site's members", 'members add ada@example.com');
  define(
    members,
    'add <email>',
    'make sure that the address is a member with these labels',
    'members add ada@example.com --name Ada --label app --send-email',
  )
    .option('--name <name>', "a new member's name")
    .option('--label <label>', 'a label to add (repeatable)', repeated)
    .option('--note <note>', 'a note on a new member')
    .option('--send-email', 'have Ghost mail a new member a sign-up link')
    .option('--json', 'print the result as JSON')
    .action(async (email: string, flags: MemberFlags) =>
      (await import('./members-add.js')).add(source(), email, flags),
    );
}

function defineAirtable(program: Command, source: () => ConfigSource): void {
  const airtable = define(program, 'airtable', 'invite members from an Airtable table', 'airtable status');
  define(airtable, 'status', 'check both connections and print the counts', 'airtable status')
    .option('--json', 'print them as JSON')
    .action(async (flags: JsonFlag) => (await import('./airtable-status.js')).status(source(), flags));

  const sync = define(
    airtable,
    'sync',
    'tick Member on each row whose address is a member in Ghost',
    'airtable sync --dry-run',
  );
  withWriteFlags(sync).action(async (flags: WriteFlags) =>
    (await import('./airtable-sync.js')).sync(source(), flags),
  );

  const invite = define(
    airtable,
    'invite',
    'make members of the rows with Invite ticked, and have Ghost mail them',
    'airtable invite --yes',
  );
  withWriteFlags(invite).action(async (flags: WriteFlags) =>
    (await import('./airtable-invite.js')).invite(source(), flags),
  );
}

function definePush(program: Command, source: () => ConfigSource): void {
  const push = define(program, 'push', 'notifications of new posts', 'push test');
  define(push, 'test', 'send a sample to everyone on each configured topic', 'push test').action(async () =>
    (await import('./push-test.js')).test(source()),
  );
}

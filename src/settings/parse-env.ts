// Parses the text of the settings file. dotenv, systemd and Docker may each read that file, and they differ
// over quotes and special characters. So each line of ours is checked for what any of them would misread.
import { parse } from 'dotenv';
import { meantFor } from './near-misses.js';

const BYTE_ORDER_MARKS = /\uFEFF/g;
/** What decoding leaves in place of bytes that are not UTF-8. */
const REPLACEMENT_CHARACTER = '\uFFFD';
const OPENS_WITH_CURLY_QUOTE = /^[\u2018\u2019\u201C\u201D]/;

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*(.*?)\s*$/;
/** The name on a line that may be in another syntax, such as `set PORT 1` or `"port": 1`. */
const FIRST_WORD = /^\s*(?:(?:export|set)\s+)?["']?(\w+)/i;
/** A whole value in quotes, which a comment may follow. */
const SINGLE_QUOTED = /^'[^']*'(\s+#.*)?$/;
const DOUBLE_QUOTED = /^"([^"]*)"(\s+#.*)?$/;
/** An unquoted value, and a comment that looks like a part of it, as in `Sign-ups #2` or `Team #blue`. */
const VALUE_AND_DOUBTFUL_COMMENT = /^([^'"#]+?)\s+(#\S.*|#\s*\d+)$/;
/** Settings that hold a name of the user's own choosing. They hold no secret, so a warning may repeat the value. */
const FREE_TEXT_SETTING = /^AIRTABLE_(TABLE|\w+_COLUMN)$/;

/** A line that can be read, but perhaps not as it was meant. */
export interface LineWarning {
  message: string;
  /** The value is so likely wrong that the Airtable commands must not act on it. */
  stopsAirtable?: boolean;
}

interface ParsedEnv {
  /** As dotenv reads them, other programs' settings included. */
  values: Record<string, string>;
  /** What must be fixed before any command runs. */
  problems: string[];
  warnings: LineWarning[];
  /** For each name, the line that gives its value, as "Line 3 of /etc/blog.env". */
  places: Map<string, string>;
}

/** One line of the file. `name` and `value` are empty unless it is an assignment, and the value keeps its quotes and comment. */
interface Line {
  text: string;
  name: string;
  value: string;
}

/**
 * Parses with dotenv, and reports each line that dotenv would drop in silence, or that systemd or Docker
 * would read differently. `names` are our settings; the values of other programs' settings are not checked.
 */
export function parseEnv(fileText: string, names: readonly string[], path: string): ParsedEnv {
  const text = fileText.replace(BYTE_ORDER_MARKS, '');
  const values = parse(text);
  const problems: string[] = [];
  const warnings: LineWarning[] = [];
  const places = new Map<string, string>();
  const lines = text.split(/\r\n|\r|\n/).map(parseLine);
  for (const [index, line] of lines.entries()) {
    const place = `Line ${index + 1} of ${path}`;
    places.set(line.name, place);
    const isOurs = names.includes(line.name);
    const problem = isOurs ? valueProblem(line) : syntaxProblem(line, names);
    if (problem) {
      problems.push(`${place}: ${problem}`);
      continue;
    }
    const warning = misspellingWarning(line, names, values) ?? commentWarning(line);
    if (warning) warnings.push({ ...warning, message: `${place}: ${warning.message}` });
  }
  if (text.includes('\0')) problems.push('The settings file is not text. Save it as UTF-8.');
  return { values, problems, warnings, places };
}

function parseLine(text: string): Line {
  const [, name = '', value = ''] = ASSIGNMENT.exec(text) ?? [];
  return { text, name, value };
}

/** For a line that sets none of our settings: whether it was meant to, in lower case or in another syntax. */
function syntaxProblem({ text }: Line, names: readonly string[]): string | undefined {
  const word = FIRST_WORD.exec(text)?.[1]?.toUpperCase() ?? '';
  return names.includes(word) ? `write it as ${word}=value.` : undefined;
}

/** Why a value, as it stands in the file, would be misread. */
export function valueProblem({ name, value }: Pick<Line, 'name' | 'value'>): string | undefined {
  if (value.includes(REPLACEMENT_CHARACTER)) {
    return `${name} has a character that is not UTF-8. Save the file as UTF-8.`;
  }
  if (OPENS_WITH_CURLY_QUOTE.test(value)) return `${name} has curly quotes. Use straight ones, or none.`;
  // All three programs take what is in single quotes as it is.
  if (SINGLE_QUOTED.test(value)) return undefined;
  const quoted = DOUBLE_QUOTED.exec(value)?.[1];
  return quoted === undefined ? unquotedProblem(name, value) : doubleQuotedProblem(name, quoted);
}

function doubleQuotedProblem(name: string, content: string): string | undefined {
  const special = /[$\\`]/.exec(content)?.[0];
  return special ? describeSpecialCharacter(name, special, content) : undefined;
}

function unquotedProblem(name: string, value: string): string | undefined {
  // A # with a space on both sides certainly begins a comment.
  const content = value.replace(/(^|\s+)#\s.*$/, '');
  // So does any # after a space. A pasted address may also end in a fragment, which does no harm however it is read.
  const harmlessEnd = name.endsWith('_URL') ? /#.*/ : /\s+#.*/;
  const special = /[#$\\"'`]/.exec(content.replace(harmlessEnd, ''))?.[0];
  if (!special) return undefined;
  const withoutOuterQuotes = content.replace(/^'(.*)'$/, '$1');
  return describeSpecialCharacter(name, special, withoutOuterQuotes);
}

/** The message names only the character, since the value may be a secret. */
function describeSpecialCharacter(name: string, character: string, value: string): string {
  return `${name} holds ${character}, which dotenv, systemd and Docker each read differently. ${howToQuote(value)}`;
}

function howToQuote(value: string): string {
  if (!value.includes("'")) return 'Put the value in single quotes.';
  if (!/["$\\`]/.test(value)) return 'Put the value in double quotes.';
  return 'No quoting suits all three: set it in the environment, or choose another value.';
}

/** Warns of an unknown name that is close to one of our settings, unless the file sets that setting too. */
function misspellingWarning(
  { name }: Line,
  names: readonly string[],
  values: Record<string, string>,
): LineWarning | undefined {
  if (!name || names.includes(name)) return undefined;
  const meant = meantFor(name.toUpperCase(), names);
  if (!meant || values[meant]) return undefined;
  return { message: `${name} is no setting, and is ignored. Did you mean ${meant}?` };
}

/** Warns where a # cuts short the name of a table or a column. */
function commentWarning({ name, value }: Line): LineWarning | undefined {
  if (!FREE_TEXT_SETTING.test(name)) return undefined;
  const [, kept, dropped = ''] = VALUE_AND_DOUBTFUL_COMMENT.exec(value) ?? [];
  if (!kept) return undefined;
  return {
    message: `${name} is read as "${kept}", since # begins a comment. If "${dropped}" belongs to it, write ${name}='${value}'. If it is a comment, put a space and a word after the #.`,
    // "#2" is hardly a comment, and the name without it may well be another table's.
    stopsAirtable: /^#\d/.test(dropped),
  };
}

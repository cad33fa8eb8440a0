import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { meantFor } from './near-misses.js';

export interface EnvFile {
  text: string;
  /** Turns text back into bytes of the file's own encoding. */
  encode(text: string): Buffer;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*(.*?)\s*$/;
/** Settings that hold a name of the user's own choosing, and no secret. */
const FREE_TEXT = /^AIRTABLE_(TABLE|\w+_COLUMN)$/;

/** A line that can be read, but perhaps not as it was meant. */
export interface LineWarning {
  message: string;
  /** It is too likely wrong for the Airtable commands to act on. */
  stopsAirtable?: boolean;
}

/**
 * Reads a settings file as any editor saves it, or gives undefined if there is none. Unless it is
 * UTF-16 it is read as `otherwise`; latin1 carries any bytes through an edit.
 */
export function readEnvFile(path: string, otherwise: 'utf8' | 'latin1' = 'utf8'): EnvFile | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new Error(`Cannot read ${path} (${code}). Check that it is a file this user may read.`, { cause });
  }
  const bigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0);
  const utf16 =
    bytes.length % 2 === 0 && (bigEndian || (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0);
  const swap = (buffer: Buffer): Buffer => (utf16 && bigEndian ? buffer.swap16() : buffer);
  const encoding = utf16 ? 'utf16le' : otherwise;
  return { text: swap(bytes).toString(encoding), encode: (text) => swap(Buffer.from(text, encoding)) };
}

/**
 * Parses with dotenv, and reports each line that it would drop in silence, or that systemd
 * or Docker would read differently. Values of other programs' settings are left alone.
 */
export function parseEnv(
  text: string,
  names: readonly string[],
): { values: Record<string, string>; problems: string[]; doubts: LineWarning[] } {
  const clean = text.replace(/\uFEFF/g, '');
  const values = parse(clean);
  const problems: string[] = [];
  const doubts: LineWarning[] = [];
  clean.split(/\r\n|\r|\n/).forEach((line, index) => {
    const problem = checkLine(line, names);
    if (problem) problems.push(`Line ${index + 1} of the settings file: ${problem}`);
    const doubt = problem ? undefined : doubtLine(line, names, values);
    if (doubt) doubts.push({ ...doubt, message: `Line ${index + 1} of the settings file: ${doubt.message}` });
  });
  if (clean.includes('\0')) problems.push('The settings file is not text. Save it as UTF-8.');
  return { values, problems, doubts };
}

function checkLine(line: string, names: readonly string[]): string | undefined {
  const [, name = '', value = ''] = ASSIGNMENT.exec(line) ?? [];
  if (!names.includes(name)) {
    const word = /^\s*(?:(?:export|set)\s+)?["']?(\w+)/i.exec(line)?.[1]?.toUpperCase() ?? '';
    return names.includes(word) ? `write it as ${word}=value.` : undefined;
  }
  if (value.includes('\uFFFD')) return `${name} has a character that is not UTF-8. Save the file as UTF-8.`;
  if (/^[\u2018\u2019\u201C\u201D]/.test(value))
    return `${name} has curly quotes. Use straight ones, or none.`;
  if (/^'[^']*'(\s+#.*)?$/.test(value)) return undefined;

  const quoted = /^"([^"]*)"(\s+#.*)?$/.exec(value)?.[1];
  const bare = value.replace(/(^|\s+)#\s.*$/, '');
  // A pasted editor address may end in a fragment, which is dropped whoever reads it.
  const risky =
    quoted === undefined
      ? /[#$\\"'`]/.exec(name.endsWith('_URL') ? bare.replace(/#.*/, '') : bare.replace(/\s+#.*/, ''))
      : /[$\\`]/.exec(quoted);
  if (!risky) return undefined;
  return `${name} holds ${risky[0]}, which dotenv, systemd and Docker each read differently. ${howToQuote(quoted ?? bare.replace(/^'(.*)'$/, '$1'))}`;
}

function howToQuote(value: string): string {
  if (!value.includes("'")) return 'Put the value in single quotes.';
  return /["$\\`]/.test(value)
    ? 'No quoting suits all three: set it in the environment, or choose another value.'
    : 'Put the value in double quotes.';
}

function doubtLine(
  line: string,
  names: readonly string[],
  values: Record<string, string>,
): LineWarning | undefined {
  const [, name = '', value = ''] = ASSIGNMENT.exec(line) ?? [];
  const meant = name && !names.includes(name) ? meantFor(name.toUpperCase(), names) : undefined;
  if (meant && !values[meant])
    return { message: `${name} is no setting, and is ignored. Did you mean ${meant}?` };

  const [, kept, dropped = ''] = /^([^'"#]+?)\s+(#\S.*|#\s*\d+)$/.exec(value) ?? [];
  if (!FREE_TEXT.test(name) || !kept) return undefined;
  return {
    message: `${name} is read as "${kept}", since # begins a comment. If "${dropped}" belongs to it, write ${name}='${value}'. If it is a comment, put a space and a word after the #.`,
    stopsAirtable: /^#\d/.test(dropped),
  };
}

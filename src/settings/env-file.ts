import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';

export interface EnvFile {
  text: string;
  /** Turns text back into bytes of the file's own encoding. */
  encode(text: string): Buffer;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*(.*?)\s*$/;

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
): { values: Record<string, string>; problems: string[] } {
  const clean = text.replace(/\uFEFF/g, '');
  const problems: string[] = [];
  clean.split(/\r\n|\r|\n/).forEach((line, index) => {
    const problem = checkLine(line, names);
    if (problem) problems.push(`Line ${index + 1} of the settings file: ${problem}`);
  });
  if (clean.includes('\0')) problems.push('The settings file is not text. Save it as UTF-8.');
  return { values: parse(clean), problems };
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
  return `${name} holds ${risky[0]}, which dotenv, systemd and Docker each read differently. Put the value in single quotes, or choose one without it.`;
}

// Reads the settings file in whichever encoding an editor saved it. Some Windows tools write UTF-16.
import { readFileSync } from 'node:fs';

export interface EnvFile {
  text: string;
  /** The encoding in which the bytes were read, whatever their order. */
  encoding: 'utf8' | 'latin1' | 'utf16le';
  /** Turns text back into bytes of the file's own encoding. */
  encode(text: string): Buffer;
}

/**
 * Gives undefined if there is no such file. A file that is not UTF-16 is read in `defaultEncoding`.
 * Choose latin1 to edit the file, since it turns any bytes into text and back unchanged.
 */
export function readEnvFile(path: string, defaultEncoding: 'utf8' | 'latin1' = 'utf8'): EnvFile | undefined {
  const bytes = readIfExists(path);
  if (!bytes) return undefined;
  const byteOrder = utf16ByteOrder(bytes);
  if (byteOrder === 'big-endian') {
    // Node knows only little-endian UTF-16, so the bytes are swapped on the way in and on the way out.
    return {
      text: bytes.swap16().toString('utf16le'),
      encoding: 'utf16le',
      encode: (text) => Buffer.from(text, 'utf16le').swap16(),
    };
  }
  const encoding = byteOrder === 'little-endian' ? 'utf16le' : defaultEncoding;
  return { text: bytes.toString(encoding), encoding, encode: (text) => Buffer.from(text, encoding) };
}

function readIfExists(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new Error(`Cannot read ${path} (${code}). Check that it is a file this user may read.`, { cause });
  }
}

/** Undefined unless the bytes are UTF-16, which shows in a byte order mark or in the zero half of a first ASCII character. */
function utf16ByteOrder(bytes: Buffer): 'big-endian' | 'little-endian' | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const [first, second] = bytes;
  if (first === 0xfe && second === 0xff) return 'big-endian';
  if (first === 0xff && second === 0xfe) return 'little-endian';
  if (second === 0) return 'little-endian';
  if (first === 0) return 'big-endian';
  return undefined;
}

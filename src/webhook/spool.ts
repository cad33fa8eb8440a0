import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readFileSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';

/**
 * A temporary file for one large body. The file is unlinked as soon as it is open, so nothing is left behind
 * however the process ends. The constructor and each method throw the file system's errors.
 */
export class Spool {
  size = 0;
  private readonly fd: number;

  constructor(folder: string) {
    const path = join(folder, `.body-${randomUUID()}`);
    this.fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  append(chunk: Buffer): void {
    let unwritten = chunk;
    while (unwritten.length > 0) {
      // A write at a given position leaves the file's own position at the start, where `read` begins.
      const written = writeSync(this.fd, unwritten, 0, unwritten.length, this.size);
      this.size += written;
      unwritten = unwritten.subarray(written);
    }
  }

  /** The whole content. Call it once. */
  read(): Buffer {
    return readFileSync(this.fd);
  }

  close(): void {
    closeSync(this.fd);
  }
}

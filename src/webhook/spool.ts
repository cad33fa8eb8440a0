import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readFileSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';

/** A file without a name, which goes with its process however that ends. Each call may throw. */
export class Spool {
  size = 0;
  private readonly fd: number;

  constructor(folder: string) {
    const path = join(folder, `.body-${randomUUID()}`);
    this.fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  /** Writing by position leaves the file's own at its start, for `read`. */
  append(chunk: Buffer): void {
    for (let done = 0; done < chunk.length;) {
      done += writeSync(this.fd, chunk, done, chunk.length - done, this.size + done);
    }
    this.size += chunk.length;
  }

  read(): Buffer {
    return readFileSync(this.fd);
  }

  close(): void {
    closeSync(this.fd);
  }
}

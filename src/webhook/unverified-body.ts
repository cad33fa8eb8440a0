import { Spool } from './spool.js';
import {
  StreamedSignature,
  checkSignature,
  type Signature,
  type SignatureOptions,
} from './verify-signature.js';

/** Each chunk in memory counts for this much more than its length, so that many tiny chunks are bounded too. */
const CHUNK_OVERHEAD_BYTES = 256;

/**
 * The bytes of one request, until its signature can be checked. They start in memory and may move to disk,
 * where they may be dropped. Dropped bytes have still been hashed, so a genuine delivery is known as one.
 */
export class UnverifiedBody {
  /** The bytes received, wherever they are now. */
  size = 0;
  memoryBytes = 0;
  private chunks: Buffer[] = [];
  /** Set once the body has left memory. */
  private streamed?: StreamedSignature;
  /** Set while the body is on disk. */
  private spool?: Spool;

  constructor(
    private readonly signature: Signature,
    private readonly options: SignatureOptions,
  ) {}

  get isInMemory(): boolean {
    return this.streamed === undefined;
  }

  get diskBytes(): number {
    return this.spool?.size ?? 0;
  }

  /** @throws If the body is on disk and the write fails. The chunk has been hashed by then. */
  append(chunk: Buffer): void {
    this.size += chunk.length;
    if (this.streamed) {
      this.streamed.update(chunk);
      this.spool?.append(chunk);
    } else {
      this.chunks.push(chunk);
      this.memoryBytes += chunk.length + CHUNK_OVERHEAD_BYTES;
    }
  }

  /** @throws If the file cannot be made or written. The bytes have been hashed by then. */
  moveToDisk(folder: string): void {
    const { chunks } = this;
    this.drop();
    this.streamed = new StreamedSignature(this.signature, this.options);
    for (const chunk of chunks) this.streamed.update(chunk);
    this.spool = new Spool(folder);
    for (const chunk of chunks) this.spool.append(chunk);
  }

  /** Frees the memory and the disk space that the body takes. */
  drop(): void {
    this.chunks = [];
    this.memoryBytes = 0;
    this.spool?.close();
    this.spool = undefined;
  }

  /**
   * Checks the signature and gives the bytes, or undefined if they were dropped. Call it once, after the last chunk.
   *
   * @throws {WebhookError} If the signature does not cover the bytes.
   */
  verify(): Buffer | undefined {
    if (this.streamed) {
      this.streamed.check();
      return this.spool?.read();
    }
    const bytes = joinChunks(this.chunks);
    checkSignature(bytes, this.signature, this.options);
    return bytes;
  }
}

/** Most deliveries come in one chunk, which needs no copy. */
function joinChunks(chunks: Buffer[]): Buffer {
  const [first] = chunks;
  return first && chunks.length === 1 ? first : Buffer.concat(chunks);
}

import type { IncomingMessage } from 'node:http';
import { UnverifiedBody } from './unverified-body.js';
import type { Signature, SignatureOptions } from './verify-signature.js';
import { WebhookError } from './webhook-error.js';

const MAX_MEMORY_FOR_ONE_BODY = 512 * 1024;
const MAX_MEMORY_FOR_ALL_BODIES = 4 * 2 ** 20;
const MAX_UPLOADS = 128;
/** A sender that pauses this long is unlikely to be Ghost, which sends a body in one go and gives up after 2 s. */
const STALLED_MS = 1000;

/** A request whose body is still arriving. */
interface Upload {
  body: UnverifiedBody;
  lastChunkAt: number;
  /** Set once the body has been evicted. It refuses the request when the sender stalls. */
  stallTimer?: NodeJS.Timeout;
  /** Stops reading, and has the request refused. */
  refuse(error: WebhookError): void;
}

/**
 * Reads request bodies within fixed limits, since anyone may have sent a body until its signature is checked.
 *
 * Small bodies wait in memory. The rest wait on disk, and take at most twice `maxBytes` there together.
 * Room is made at the cost of stalled and large bodies, so that slow senders cannot keep Ghost's deliveries out.
 */
export class BodyReader {
  private readonly uploads = new Set<Upload>();
  /** Every body that may take memory or disk space. A body stays here until it is verified, just after its upload. */
  private readonly bodies = new Set<UnverifiedBody>();

  constructor(
    private readonly maxBytes: number,
    private readonly spoolDir: string,
  ) {}

  /**
   * Gives the body once its signature is checked, or undefined for a genuine body that there was no room to keep.
   *
   * @throws {WebhookError} If the body is too large, breaks off, loses its place or is not covered by the signature.
   */
  async readSigned(
    request: IncomingMessage,
    signature: Signature,
    options: SignatureOptions,
  ): Promise<Buffer | undefined> {
    if (Number(request.headers['content-length']) > this.maxBytes) throw this.tooLarge();
    if (this.uploads.size >= MAX_UPLOADS) this.longestSilent()?.refuse(new WebhookError('busy'));

    const body = new UnverifiedBody(signature, options);
    this.bodies.add(body);
    try {
      await this.receive(request, body);
      return body.verify();
    } finally {
      this.bodies.delete(body);
      body.drop();
    }
  }

  /** Resolves when the whole body has arrived. */
  private receive(request: IncomingMessage, body: UnverifiedBody): Promise<void> {
    return new Promise((resolve, reject) => {
      const stopReading = (): void => {
        request.off('data', onData).off('end', onEnd).off('close', onClose);
        clearTimeout(upload.stallTimer);
        this.uploads.delete(upload);
      };
      const refuse = (error: WebhookError): void => {
        stopReading();
        reject(error);
      };
      const onEnd = (): void => {
        stopReading();
        resolve();
      };
      const onClose = (): void => refuse(new WebhookError('broken-body'));
      const onData = (chunk: Buffer): void => {
        upload.lastChunkAt = performance.now();
        upload.stallTimer?.refresh();
        if (body.size + chunk.length > this.maxBytes) refuse(this.tooLarge());
        else this.store(upload, chunk);
      };

      const upload: Upload = { body, lastChunkAt: performance.now(), refuse };
      this.uploads.add(upload);
      request.on('data', onData).on('end', onEnd).on('close', onClose);
    });
  }

  private store(upload: Upload, chunk: Buffer): void {
    const { body } = upload;
    try {
      body.append(chunk);
      if (body.isInMemory && !this.fitsInMemory(body)) body.moveToDisk(this.spoolDir);
    } catch {
      // The disk is full, or the folder cannot be written to.
      this.evict(upload);
    }
    if (!body.isInMemory) this.makeRoomOnDisk();
  }

  private fitsInMemory(body: UnverifiedBody): boolean {
    return (
      body.memoryBytes <= MAX_MEMORY_FOR_ONE_BODY && this.total('memoryBytes') <= MAX_MEMORY_FOR_ALL_BODIES
    );
  }

  private makeRoomOnDisk(): void {
    while (this.total('diskBytes') > 2 * this.maxBytes) {
      const upload = this.nextToEvict();
      if (!upload) return;
      this.evict(upload);
    }
  }

  /** Of the uploads on disk, the largest that has stalled, or else the largest. */
  private nextToEvict(): Upload | undefined {
    const onDisk = [...this.uploads].filter(({ body }) => body.diskBytes > 0);
    const largestFirst = onDisk.sort((a, b) => b.body.size - a.body.size);
    const stalled = largestFirst.find(({ lastChunkAt }) => performance.now() - lastChunkAt > STALLED_MS);
    return stalled ?? largestFirst[0];
  }

  /** Drops the bytes, but reads on while more keep coming, so that the signature can still be checked. */
  private evict(upload: Upload): void {
    upload.body.drop();
    upload.stallTimer = setTimeout(() => upload.refuse(new WebhookError('busy')), STALLED_MS);
  }

  private longestSilent(): Upload | undefined {
    return [...this.uploads].sort((a, b) => a.lastChunkAt - b.lastChunkAt)[0];
  }

  private total(measure: 'memoryBytes' | 'diskBytes'): number {
    let bytes = 0;
    for (const body of this.bodies) bytes += body[measure];
    return bytes;
  }

  private tooLarge(): WebhookError {
    return new WebhookError('too-large', `the limit is ${this.maxBytes} bytes`);
  }
}

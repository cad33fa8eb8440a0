import type { IncomingMessage } from 'node:http';
import { Spool } from './spool.js';
import {
  StreamedSignature,
  checkSignature,
  type Signature,
  type SignatureOptions,
} from './verify-signature.js';
import { WebhookError } from './webhook-error.js';

/** What stays in memory: of one body, and of all. Each piece is charged for its bookkeeping too. */
const MEMORY_EACH = 512 * 1024;
const MEMORY_ALL = 4 * 2 ** 20;
const PIECE_BYTES = 256;
const MAX_SENDERS = 128;
/** Ghost sends a body in one go, and gives up after 2 s. */
const STALLED_MS = 1000;

interface Body {
  size: number;
  heardAt: number;
  chunks: Buffer[];
  inMemory: number;
  /** Set once the body has left memory. Without a spool beside it, the bytes are lost. */
  streamed?: StreamedSignature;
  spool?: Spool;
  timer?: NodeJS.Timeout;
  refuse(error: WebhookError): void;
}

/**
 * Reads bodies that anyone may have sent. Small ones wait in memory and the rest on disk, twice
 * `maxBytes` in all. Room is made at the cost of the stalled and the large, never of the newest.
 */
export class BodyReader {
  private readonly bodies = new Set<Body>();
  private inMemory = 0;
  private onDisk = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly spoolDir: string,
  ) {}

  /** Rejects unless the signature covers the body. Undefined for a genuine body that had to give up its room. */
  async readSigned(
    request: IncomingMessage,
    signature: Signature,
    options: SignatureOptions,
  ): Promise<Buffer | undefined> {
    if (Number(request.headers['content-length']) > this.maxBytes) throw this.tooLarge();
    if (this.bodies.size >= MAX_SENDERS) this.quietest()?.refuse(new WebhookError('busy'));

    const body: Body = {
      size: 0,
      heardAt: performance.now(),
      chunks: [],
      inMemory: 0,
      refuse: () => undefined,
    };
    this.bodies.add(body);
    try {
      await this.receive(request, body, () => new StreamedSignature(signature, options));
      if (body.streamed) {
        body.streamed.check();
        return body.spool?.read();
      }
      const bytes = body.chunks.length === 1 && body.chunks[0] ? body.chunks[0] : Buffer.concat(body.chunks);
      checkSignature(bytes, signature, options);
      return bytes;
    } finally {
      this.release(body);
    }
  }

  private receive(request: IncomingMessage, body: Body, stream: () => StreamedSignature): Promise<void> {
    return new Promise((resolve, reject) => {
      const finish = (error?: WebhookError): void => {
        request.off('data', onData).off('end', finish).off('close', onClose);
        this.bodies.delete(body);
        if (error) reject(error);
        else resolve();
      };
      const onClose = (): void => finish(new WebhookError('broken-body'));
      const onData = (chunk: Buffer): void => {
        body.size += chunk.length;
        body.heardAt = performance.now();
        body.timer?.refresh();
        if (body.size > this.maxBytes) finish(this.tooLarge());
        else this.keep(body, chunk, stream);
      };
      body.refuse = finish;
      request.on('data', onData).on('end', finish).on('close', onClose);
    });
  }

  private keep(body: Body, chunk: Buffer, stream: () => StreamedSignature): void {
    body.chunks.push(chunk);
    body.inMemory += chunk.length + PIECE_BYTES;
    this.inMemory += chunk.length + PIECE_BYTES;
    if (!body.streamed && body.inMemory <= MEMORY_EACH && this.inMemory <= MEMORY_ALL) return;

    const isFirst = !body.streamed;
    const streamed = (body.streamed ??= stream());
    const chunks = this.takeChunks(body);
    for (const each of chunks) streamed.update(each);
    try {
      if (isFirst) body.spool = new Spool(this.spoolDir);
      for (const each of chunks) {
        body.spool?.append(each);
        if (body.spool) this.onDisk += each.length;
      }
    } catch {
      this.evict(body);
    }
    while (this.onDisk > 2 * this.maxBytes && this.makeRoom());
  }

  private makeRoom(): boolean {
    const stalled = ({ heardAt }: Body): number => Number(performance.now() - heardAt > STALLED_MS);
    const [victim] = [...this.bodies]
      .filter(({ spool }) => spool)
      .sort((a, b) => stalled(b) - stalled(a) || b.size - a.size);
    if (victim) this.evict(victim);
    return victim !== undefined;
  }

  /** It is still hashed for as long as it keeps coming, so that a genuine one is known for one. */
  private evict(body: Body): void {
    this.release(body);
    body.timer = setTimeout(() => body.refuse(new WebhookError('busy')), STALLED_MS);
  }

  private release(body: Body): void {
    clearTimeout(body.timer);
    this.takeChunks(body);
    this.onDisk -= body.spool?.size ?? 0;
    body.spool?.close();
    body.spool = undefined;
  }

  private takeChunks(body: Body): Buffer[] {
    this.inMemory -= body.inMemory;
    body.inMemory = 0;
    return body.chunks.splice(0);
  }

  private quietest(): Body | undefined {
    return [...this.bodies].sort((a, b) => a.heardAt - b.heardAt)[0];
  }

  private tooLarge(): WebhookError {
    return new WebhookError('too-large', `the limit is ${this.maxBytes} bytes`);
  }
}

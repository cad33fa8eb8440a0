import type { IncomingMessage } from 'node:http';
import { WebhookError } from './webhook-error.js';

/** Bodies up to this size are never refused for what other senders are doing. */
const SMALL_BYTES = 1 << 20;

/** Buffers bodies of up to `maxBytes` each and, since they are not yet verified, twice that in all. */
export class BodyReader {
  private held = 0;

  constructor(private readonly maxBytes: number) {}

  read(request: IncomingMessage): Promise<Buffer> {
    if (Number(request.headers['content-length']) > this.maxBytes) return Promise.reject(this.tooLarge());

    return new Promise((resolve, reject) => {
      let chunks: Buffer[] = [];
      let size = 0;
      const finish = (error?: WebhookError): void => {
        request.off('data', onData).off('end', finish).off('close', onClose);
        this.held -= size;
        if (error) reject(error);
        else resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks, size));
        chunks = [];
      };
      const onClose = (): void => finish(new WebhookError('broken-body'));
      const onData = (chunk: Buffer): void => {
        chunks.push(chunk);
        size += chunk.length;
        this.held += chunk.length;
        if (size > this.maxBytes) finish(this.tooLarge());
        else if (size > SMALL_BYTES && this.held > 2 * this.maxBytes) finish(new WebhookError('busy'));
      };
      request.on('data', onData).on('end', finish).on('close', onClose);
    });
  }

  private tooLarge(): WebhookError {
    return new WebhookError('too-large', `the limit is ${this.maxBytes} bytes`);
  }
}

// What programs may rely on, spelled out apart from the source. types.test.ts compiles this against the built
// package. Add to it when an export grows; a line that stops compiling is a broken promise.
import type { Request, RequestHandler } from 'express';
import {
  WebhookError,
  addMember,
  verifyGhostWebhook,
  verifySignature,
  type AdminOptions,
  type GhostWebhookOptions,
  type MemberInput,
  type MemberResult,
  type SignatureOptions,
  type WebhookErrorCode,
} from 'ghost-sidecar';

/** True only for one and the same type, so neither `any` nor a wider type passes. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Holds<Claim extends true> = Claim;

export type Results = [
  Holds<Same<ReturnType<typeof verifyGhostWebhook>, RequestHandler>>,
  Holds<Same<ReturnType<typeof verifySignature>, void>>,
  Holds<Same<ReturnType<typeof addMember>, Promise<MemberResult>>>,
  Holds<Same<MemberResult['id' | 'email'], string>>,
  Holds<Same<MemberResult['created'], boolean>>,
  Holds<Same<MemberResult['labelsAdded'], string[]>>,
  Holds<Same<MemberResult['mail'], 'sent' | 'failed' | 'none'>>,
  Holds<Same<MemberResult['warning'], string | undefined>>,
  Holds<Same<WebhookError['code'], WebhookErrorCode>>,
  Holds<Same<WebhookError['status'], number>>,
];

export const codes: WebhookErrorCode[] = [
  'missing-header',
  'malformed-header',
  'clock-skew',
  'wrong-secret',
  'old-scheme',
  'too-large',
  'busy',
  'broken-body',
  'invalid-json',
];
export const errors: Error[] = [new WebhookError('busy'), new WebhookError('clock-skew', 'a detail')];

const signatureOptions: SignatureOptions = { secret: ['a', 'b'] as const, toleranceMs: 1, allowLegacy: true };
verifySignature(new Uint8Array(), undefined, signatureOptions);
verifySignature('{}', 'a header', { secret: 'a' });

const webhookOptions: GhostWebhookOptions = {
  ...signatureOptions,
  maxBytes: 1,
  spoolDir: 'a folder',
  onUnread: (request: Request) => request.url,
  onRefused: (error: WebhookError, request: Request) => [error.code, request.url],
  onReplay: (request: Request, msSinceFirst: number) => [request.url, msSinceFirst],
};
verifyGhostWebhook(webhookOptions);
verifyGhostWebhook({ secret: 'a' });

const url = new URL('https://example.com');
const ghost: AdminOptions = { url, key: 'a:b', adminUrl: url, adminHost: url, timeoutMs: 1, retries: 0 };
const member: MemberInput = {
  email: 'reader@example.com',
  name: 'A name',
  labels: ['A label', { name: 'A label' }, { slug: 'a-label' }],
  note: 'A note',
  sendEmail: true,
};
await addMember(ghost, member);
await addMember({ url: url.href, key: 'a:b', adminUrl: url.href }, { email: 'reader@example.com' });

// @ts-expect-error A secret is required.
verifyGhostWebhook({});
// @ts-expect-error Parsed JSON is not the signed bytes.
verifySignature({}, 'a header', signatureOptions);
// @ts-expect-error An address is required.
await addMember(ghost, {});
// @ts-expect-error There is no such refusal.
new WebhookError('unknown');

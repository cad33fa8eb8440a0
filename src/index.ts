// What the package offers to other programs: the check of Ghost's signatures, and the adding of members.
export { verifyGhostWebhook, type GhostWebhookOptions } from './webhook/verify-ghost-webhook.js';
export { verifySignature, type SignatureOptions } from './webhook/verify-signature.js';
export { WebhookError, type WebhookErrorCode } from './webhook/webhook-error.js';

export { addMember } from './chores/members/add-member.js';
export type { AdminOptions } from './ghost/admin-client.js';
export type { MemberResult } from './chores/members/ensure-member.js';
export type { MemberInput } from './chores/members/member-input.js';

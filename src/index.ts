export { verifyGhostWebhook, type GhostWebhookOptions } from './webhook/verify-ghost-webhook.js';
export { verifySignature, type SignatureOptions } from './webhook/verify-signature.js';
export { WebhookError, type WebhookErrorCode } from './webhook/webhook-error.js';

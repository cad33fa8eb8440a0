// A request to an outside service whose address or headers are secret, such as a monitor or a build hook.
import axios, { type AxiosRequestConfig, type AxiosResponse } from 'axios';

export const SERVICE_TIMEOUT_MS = 30_000;
const MAX_ANSWER_BYTES = 8 * 2 ** 20;

export type ServiceRequest = Pick<AxiosRequestConfig<unknown>, 'method' | 'headers' | 'data'>;

/**
 * Makes one request, and gives the answer whatever its status. No redirect is followed, since that would hand
 * the request's secrets to another server.
 *
 * @throws If no whole answer comes in time. The message ends in `fix`, and holds no part of the request.
 */
export async function callService(
  url: URL,
  request: ServiceRequest,
  fix: string,
): Promise<AxiosResponse<unknown>> {
  try {
    return await axios.request({
      ...request,
      url: url.href,
      headers: { 'User-Agent': 'ghost-sidecar', ...request.headers },
      // The timeout limits a silence, and the signal an answer that trickles in without end.
      timeout: SERVICE_TIMEOUT_MS,
      signal: AbortSignal.timeout(SERVICE_TIMEOUT_MS),
      maxContentLength: MAX_ANSWER_BYTES,
      maxRedirects: 0,
      validateStatus: null,
    });
  } catch (error) {
    // Only the code is kept: the error's message names the host, and its fields hold the whole request.
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    const isTimeout = code === 'ECONNABORTED' || code === 'ERR_CANCELED';
    const reason = isTimeout ? `within ${SERVICE_TIMEOUT_MS / 1000} s` : `(${code})`;
    // eslint-disable-next-line preserve-caught-error -- The cause would carry the secrets along.
    throw new Error(`No answer came ${reason}. ${fix}`);
  }
}

import { readBody, request, startRelay, until } from './net';

/**
 * A relay for Ghost's webhooks, that can tell when an action's last one has come. After `hold` it keeps them until
 * `release`, so that they reach the sidecar together however busy the machine is.
 */
export async function startHooks(port) {
  let held, source, member;
  let markers = 0;
  const relay = await startRelay(port, {
    takes(incoming, response) {
      const isMarker = incoming.url.endsWith('?marker');
      if (!isMarker && !held) return false;
      const delivery = { url: incoming.url, headers: incoming.headers };
      if (!isMarker) held.push(delivery);
      void readBody(incoming).then((body) => {
        markers += Number(isMarker);
        delivery.body = body;
        response.end();
      });
      return true;
    },
  });

  /** Ghost has less left to do for an action's webhooks than for all of a later edit, and that edit's own. */
  async function hasSent() {
    const { ghost, target } = source;
    if (!member) {
      member = await ghost.add('members', { email: 'marker@example.com', newsletters: [] });
      await ghost.addWebhook('member.edited', `${target}?marker`, 'a-secret-of-no-use');
    }
    const before = markers;
    await ghost.api('PUT', `members/${member.id}/`, { members: [{ note: `${before}` }] });
    await until(() => markers > before && relay.open === 0, "Ghost's webhooks");
  }

  async function take() {
    await hasSent();
    const deliveries = held ?? [];
    held = undefined;
    return deliveries;
  }

  return Object.assign(relay, {
    from: (ghost, target) => void (source = { ghost, target }),
    hold: () => void (held = []),
    take,
    async release() {
      const answers = [];
      for (const { url, headers, body } of await take()) {
        answers.push(request(port, url, { method: 'POST', headers, body }));
        // Two site.changed of one millisecond are told from a replay only while they come together.
        if (body.length > 30) await answers.at(-1);
      }
      await Promise.all(answers);
    },
  });
}

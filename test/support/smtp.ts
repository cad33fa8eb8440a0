import { SMTPServer } from 'smtp-server';
import { onCleanup } from './cleanup';
import { freePort } from './net';

/** A real SMTP server that lists each mail's recipient, and refuses those in `refuse`. */
export async function startSmtp() {
  const sink = {
    port: await freePort(),
    mails: [],
    refuse: new Set(),
    to: (email) => sink.mails.filter((each) => each === email).length,
  };
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo: ({ address }, _, done) =>
      done(sink.refuse.has(address) ? new Error('No such mailbox') : undefined),
    onData(stream, { envelope }, done) {
      stream.resume().on('end', () => {
        sink.mails.push(...envelope.rcptTo.map(({ address }) => address));
        done();
      });
    },
  }).on('error', () => undefined);
  await new Promise((resolve) => server.listen(sink.port, '127.0.0.1', resolve));
  onCleanup(() => new Promise((resolve) => server.close(resolve)));
  return sink;
}

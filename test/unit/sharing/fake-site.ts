// Sharing as the server runs it, between a fake Ghost and the requests that Varnish would make.
import { Lease } from '../../../src/delivery/lease';
import { runSharing } from '../../../src/sharing/run-sharing';
import { pass } from './fake-clock';
import { FakeGhost, PUBLIC_POST, SITE } from './fake-ghost';

export function fakeNode(url, answer = async () => true) {
  return { url, saySharing: jest.fn(answer) };
}

/** `facts` holds what the state database would, as JSON. */
export function startSite({ ghost = new FakeGhost(), facts = {}, nodes = [fakeNode('http://a')] } = {}) {
  const fleet = { nodes, status: [], sent: 0 };
  const counted = [];
  const running = runSharing({
    site: SITE,
    fetchPage: ghost.fetchPage,
    admin: ghost.admin,
    outbox: {
      fact: (name) => facts[name] && JSON.parse(facts[name]),
      setFact: (name, value) => (facts[name] = JSON.stringify(value)),
    },
    fleet,
    lease: new Lease(fleet, () => true),
    renderCounter: { inc: ({ outcome }) => counted.push(outcome) },
  });

  /** Gives the response to a request with Ghost-Ask. */
  async function send(url, headers) {
    const sent = {};
    const response = {
      writeHead: (status, headers) => Object.assign(sent, { status, headers }) && response,
      end: (body) => (sent.body = body),
    };
    await running.sharing.answer({ url, headers: { 'ghost-ask': 'class', ...headers } }, response);
    return sent;
  }

  /** Gives Ghost-Answer, once the work that the question set off has been done. */
  async function ask(member, url = PUBLIC_POST) {
    const { headers } = await send(url, { cookie: member.session });
    await pass();
    return headers['ghost-answer'];
  }

  /** The first question may only get a stand-in made, so this asks again if need be. */
  async function classOf(member) {
    const first = await ask(member);
    const answer = first === 'own' ? await ask(member) : first;
    expect(answer).toMatch(/^class /);
    return answer.slice('class '.length);
  }

  /** Adds a member to Ghost, and gets them their class. */
  async function addReader(fields) {
    const member = ghost.addMember(fields);
    member.className = await classOf(member);
    return member;
  }

  function rendererFor({ className, session }, url, need = 'missing') {
    const headers = {
      host: SITE.host,
      'x-forwarded-proto': 'https',
      'ghost-class': className,
      'ghost-session': session,
      'ghost-need': need,
    };
    return running.sharing.renderer({ url, headers });
  }

  /** Gives what Varnish would store for the reader's class. */
  const render = (reader, url = PUBLIC_POST, need = undefined) => rendererFor(reader, url, need)();

  return { ghost, facts, fleet, counted, running, send, ask, classOf, addReader, rendererFor, render };
}

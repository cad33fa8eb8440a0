// Where nginx's configuration leads to one site, and whether Varnish can stand in there.
import { argumentOf, inEffect, whereIs, type Directive, type NginxConfig } from './nginx-config.js';

/** The addresses by which nginx may know a site. */
export interface Known {
  ghost: { host: string; port: number };
  /** Another site may have this port by now, so it counts only in these files. */
  formerGhost?: { port: number; files: string[] };
  varnishPorts: number[];
  /** The upstream that install writes. */
  upstream: { name: string; file?: string };
}

export interface Mention {
  directive: Directive;
  /** Such as 127.0.0.1:2368 or the upstream's name, and where it stands in the file. */
  address: string;
  at: number;
  leadsTo: 'ghost' | 'varnish';
  /** It is an operator's own way to Ghost for when Varnish is down. */
  isFallback: boolean;
  /** Each proxy_pass that uses it. */
  passes: Directive[];
}

const ADDRESS = /(?<![\w.-])(\[[\da-f:]+\]|[\w.-]+):(\d+)(?!\d)|(?<=\/\/)ghost-sidecar-[\w-]+/gi;

export function mentionsOf(config: NginxConfig, known: Known): Mention[] {
  const { ghost, formerGhost, varnishPorts, upstream } = known;
  const hosts = ['127.0.0.1', 'localhost', '[::1]', ghost.host];
  const kindOf = (
    [address, host = '', port]: RegExpExecArray,
    file: string,
  ): Mention['leadsTo'] | undefined => {
    if (address === upstream.name) return 'varnish';
    if (!hosts.includes(host)) return undefined;
    if (varnishPorts.includes(Number(port))) return 'varnish';
    const isFormer = Number(port) === formerGhost?.port && formerGhost.files.includes(file);
    return isFormer || Number(port) === ghost.port ? 'ghost' : undefined;
  };
  for (const file of config.unparsed)
    if ([...(config.texts.get(file) ?? '').matchAll(ADDRESS)].some((match) => kindOf(match, file)))
      throw refusal(`${file} has braces or semicolons that do not match`);

  return config.all.flatMap((directive) =>
    directive.words.flatMap(({ text, at }) =>
      [...text.matchAll(ADDRESS)].flatMap((match) => {
        const leadsTo = directive.file === upstream.file ? undefined : kindOf(match, directive.file);
        if (!leadsTo) return [];
        const [isFallback, passes] = [isFallbackIn(config, directive), passesUsing(config, directive)];
        return { directive, address: match[0], at: at + match.index, leadsTo, isFallback, passes };
      }),
    ),
  );
}

const isServer = ({ name, parent }: Directive): boolean => name === 'server' && parent?.name === 'upstream';
const isBackup = ({ words }: Directive): boolean => words.some(({ text }) => text === 'backup');

function isFallbackIn({ all }: NginxConfig, directive: Directive): boolean {
  if (isServer(directive)) return isBackup(directive);
  const location = directive.parent ? argumentOf(directive.parent) : '';
  return (
    location.startsWith('@') &&
    all.some((each) => each.name === 'error_page' && argumentOf(each, -1) === location)
  );
}

function passesUsing({ all }: NginxConfig, directive: Directive): Directive[] {
  if (!isServer(directive)) return directive.name === 'proxy_pass' ? [directive] : [];
  const name = directive.parent && argumentOf(directive.parent);
  return all.filter((each) => each.name === 'proxy_pass' && argumentOf(each).split(/[/$]/)[2] === name);
}

const headerOf = (pass: Directive, name: string): string | undefined =>
  inEffect(pass, 'proxy_set_header').find((each) => argumentOf(each).toLowerCase() === name.toLowerCase())
    ?.words[2]?.text;

function refusal(cause: string, fix = 'Make it like the block in docs/install-by-hand.md'): Error {
  return new Error(`${cause}, so nothing was changed. ${fix}, and run this again.`);
}

/** Throws unless Varnish can stand in for Ghost at each of them. */
export function checkMentions(config: NginxConfig, mentions: Mention[]): void {
  for (const { directive, address, passes } of mentions.filter(({ isFallback }) => !isFallback)) {
    const where = whereIs(config, directive);
    const isPlain = directive.name === 'proxy_pass' && argumentOf(directive).startsWith(`http://${address}`);
    if (!isPlain && !isServer(directive))
      throw refusal(`${where} names ${address}, but not in a plain "proxy_pass http://${address};"`);
    const isForeign = (each: Directive): boolean =>
      isServer(each) && !isBackup(each) && !mentions.some((mention) => mention.directive === each);
    if (directive.parent?.block.some(isForeign))
      throw refusal(`${where} shares the site's readers with another server`);

    for (const pass of passes) {
      const missing = ['Host', 'X-Forwarded-Proto', 'X-Forwarded-For'].find((name) => !headerOf(pass, name));
      if (missing)
        throw refusal(`The header ${missing} is not set for the proxy_pass in ${whereIs(config, pass)}`);
      const cache = inEffect(pass, 'proxy_cache').find((each) => argumentOf(each) !== 'off');
      if (cache)
        throw refusal(
          `No purge would reach the proxy_cache in ${whereIs(config, cache)}`,
          `Remove it, or put "proxy_cache off;" beside the proxy_pass in ${whereIs(config, pass)}`,
        );
    }
  }
}

/** What works, but is worth mending. */
export function notesOn(mentions: Mention[]): string[] {
  const trusting = mentions
    .flatMap(({ passes }) => passes)
    .flatMap((pass) => inEffect(pass, 'proxy_set_header'))
    .filter((header) => argumentOf(header, 2) === '$proxy_add_x_forwarded_for')
    .map(
      ({ file }) =>
        `in ${file}, set X-Forwarded-For to $remote_addr. As it is, a client can get round Ghost's limit on sign-ins.`,
    );
  const lone = mentions
    .filter(({ directive }) => isServer(directive) && !directive.parent?.block.some(isBackup))
    .map(
      ({ directive: { file } }) =>
        `in ${file}, add Ghost to the upstream as a backup. As it is, the site is down while Varnish is.`,
    );
  return [...new Set([...trusting, ...lone])];
}

export function serverNamesOf({ passes }: Mention): string[] {
  return passes
    .flatMap((pass) => inEffect(pass, 'server_name'))
    .flatMap(({ words }) => words.slice(1).map(({ text }) => text.toLowerCase()));
}

/** Whether it takes readers of the site's pages straight to Ghost. */
export function bypasses(mention: Mention, site: URL): boolean {
  const isRoot = ({ parent }: Directive): boolean =>
    parent !== undefined && ['/', site.pathname].includes(argumentOf(parent, -1).replace(/\/*$/, '/'));
  return (
    mention.leadsTo === 'ghost' &&
    !mention.isFallback &&
    mention.passes.some(isRoot) &&
    serverNamesOf(mention).includes(site.hostname)
  );
}

// Finds where nginx's configuration leads to one site, and whether Varnish can take Ghost's place there.
import { argumentOf, inEffect, whereIs, type Directive, type NginxConfig } from './nginx-config.js';
import { canHaveWriteRule, isWriteFallback, isWriteRule } from './nginx-writes.js';

/** The addresses by which nginx may know a site. */
export interface SiteAddresses {
  ghost: { host: string; port: number };
  /** Ghost's port at the last install. Another site may have that port by now, so it counts only in these files. */
  formerGhost?: { port: number; files: string[] };
  varnishPorts: number[];
  /** The upstream that install writes. */
  upstream: { name: string; file?: string };
}

/** One place where a directive names the site's Ghost or Varnish. */
export interface Mention {
  directive: Directive;
  /** Such as 127.0.0.1:2368, or the name of install's upstream. */
  address: string;
  /** Where the address begins in the directive's file. */
  offset: number;
  leadsTo: 'ghost' | 'varnish';
  /** The mention is an operator's own way to Ghost for when Varnish is down. */
  isFallback: boolean;
  /** Each proxy_pass that sends requests to the address, itself or through an upstream. */
  proxyPasses: Directive[];
}

/** A host and a port, which are the two groups, or the name of an upstream that install wrote. */
const ADDRESS = /(?<![\w.-])(\[[\da-f:]+\]|[\w.-]+):(\d+)(?!\d)|(?<=\/\/)ghost-sidecar-[\w-]+/gi;
const LOOPBACK_HOSTS = ['127.0.0.1', 'localhost', '[::1]'];
const REQUIRED_HEADERS = ['Host', 'X-Forwarded-Proto', 'X-Forwarded-For'];

/**
 * Every mention outside install's own upstream file and the write fallbacks, which are found by their rules.
 * Throws if one is in a file that could not be parsed.
 */
export function mentionsOf(config: NginxConfig, site: SiteAddresses): Mention[] {
  for (const file of config.unparsed) {
    const matches = [...(config.texts.get(file) ?? '').matchAll(ADDRESS)];
    if (matches.some((match) => destinationOf(match, file, site))) {
      throw refusal(`${file} has braces or semicolons that do not match`);
    }
  }
  return config.directives
    .filter(({ file, parent }) => file !== site.upstream.file && !isWriteFallback(parent))
    .flatMap((directive) => mentionsIn(config, directive, site));
}

function mentionsIn(config: NginxConfig, directive: Directive, site: SiteAddresses): Mention[] {
  const mentions: Mention[] = [];
  for (const word of directive.words) {
    for (const match of word.text.matchAll(ADDRESS)) {
      const leadsTo = destinationOf(match, directive.file, site);
      if (!leadsTo) continue;
      mentions.push({
        directive,
        address: match[0],
        offset: word.offset + match.index,
        leadsTo,
        isFallback: isFallbackDirective(config, directive),
        proxyPasses: proxyPassesUsing(config, directive),
      });
    }
  }
  return mentions;
}

/** Where a match of `ADDRESS` leads. Undefined if the address is not this site's. */
function destinationOf(
  match: RegExpExecArray,
  file: string,
  site: SiteAddresses,
): Mention['leadsTo'] | undefined {
  const [address, host = '', portText] = match;
  if (address === site.upstream.name) return 'varnish';
  if (!LOOPBACK_HOSTS.includes(host) && host !== site.ghost.host) return undefined;

  const port = Number(portText);
  if (site.varnishPorts.includes(port)) return 'varnish';
  const isFormerGhost = port === site.formerGhost?.port && site.formerGhost.files.includes(file);
  return isFormerGhost || port === site.ghost.port ? 'ghost' : undefined;
}

const isUpstreamServer = ({ name, parent }: Directive): boolean =>
  name === 'server' && parent?.name === 'upstream';
const hasWord = ({ words }: Directive, word: string): boolean => words.some(({ text }) => text === word);
const isBackup = (server: Directive): boolean => hasWord(server, 'backup');
const hasBackup = ({ parent }: Directive): boolean => parent?.block.some(isBackup) ?? false;

/** A fallback is an upstream's backup server, or stands in a named location that an error_page leads to. */
function isFallbackDirective({ directives }: NginxConfig, directive: Directive): boolean {
  if (isUpstreamServer(directive)) return isBackup(directive);
  const location = directive.parent ? argumentOf(directive.parent) : '';
  if (!location.startsWith('@')) return false;
  return directives.some((other) => other.name === 'error_page' && argumentOf(other, -1) === location);
}

function proxyPassesUsing({ directives }: NginxConfig, directive: Directive): Directive[] {
  if (directive.name === 'proxy_pass') return [directive];
  if (!isUpstreamServer(directive)) return [];
  const upstreamName = directive.parent && argumentOf(directive.parent);
  return directives.filter((other) => other.name === 'proxy_pass' && hostOf(other) === upstreamName);
}

/** The host in a proxy_pass ends at a path or a variable: http://host/path, http://host$request_uri. */
function hostOf(proxyPass: Directive): string | undefined {
  const [, , host] = argumentOf(proxyPass).split(/[/$]/);
  return host;
}

function refusal(cause: string, fix = 'Make it like the block in docs/install-by-hand.md'): Error {
  return new Error(`${cause}, so nothing was changed. ${fix}, and run this again.`);
}

/** Throws unless Varnish can take Ghost's place at each mention that is not a fallback. */
export function checkMentions(config: NginxConfig, mentions: Mention[]): void {
  for (const mention of mentions) {
    if (mention.isFallback) continue;
    requirePlainAddress(config, mention);
    requireNoOtherServer(config, mention, mentions);
    for (const proxyPass of mention.proxyPasses) {
      requireHeaders(config, proxyPass);
      requireNoProxyCache(config, proxyPass);
    }
  }
}

/** Install cannot tell what becomes of an address anywhere else, such as in a variable. */
function requirePlainAddress(config: NginxConfig, { directive, address }: Mention): void {
  const isPlainProxyPass =
    directive.name === 'proxy_pass' && argumentOf(directive).startsWith(`http://${address}`);
  if (isPlainProxyPass || isUpstreamServer(directive)) return;
  const where = whereIs(config, directive);
  throw refusal(`${where} names ${address}, but not in a plain "proxy_pass http://${address};"`);
}

function requireNoOtherServer(config: NginxConfig, { directive }: Mention, mentions: Mention[]): void {
  const siblings = directive.parent?.block ?? [];
  const activeServers = siblings.filter((sibling) => isUpstreamServer(sibling) && !isBackup(sibling));
  const isThisSite = (server: Directive): boolean => mentions.some((mention) => mention.directive === server);
  if (activeServers.every(isThisSite)) return;
  throw refusal(`${whereIs(config, directive)} shares the site's readers with another server`);
}

function requireHeaders(config: NginxConfig, proxyPass: Directive): void {
  const missing = REQUIRED_HEADERS.find((name) => !headerValue(proxyPass, name));
  if (!missing) return;
  throw refusal(`The header ${missing} is not set for the proxy_pass in ${whereIs(config, proxyPass)}`);
}

function headerValue(proxyPass: Directive, name: string): string | undefined {
  const headers = inEffect(proxyPass, 'proxy_set_header');
  const header = headers.find((each) => argumentOf(each).toLowerCase() === name.toLowerCase());
  return header && argumentOf(header, 2);
}

function requireNoProxyCache(config: NginxConfig, proxyPass: Directive): void {
  const cache = inEffect(proxyPass, 'proxy_cache').find((each) => argumentOf(each) !== 'off');
  if (!cache) return;
  throw refusal(
    `No purge would reach the proxy_cache in ${whereIs(config, cache)}`,
    `Remove it, or put "proxy_cache off;" beside the proxy_pass in ${whereIs(config, proxyPass)}`,
  );
}

/** Advice for the operator on what works, but is worth mending. */
export function notesOn(mentions: Mention[]): string[] {
  const forgeableHeaders = mentions
    .flatMap(({ proxyPasses }) => proxyPasses)
    .flatMap((proxyPass) => inEffect(proxyPass, 'proxy_set_header'))
    .filter((header) => argumentOf(header, 2) === '$proxy_add_x_forwarded_for');
  const towardCache = mentions.filter(({ isFallback }) => !isFallback);
  const servers = towardCache.map(({ directive }) => directive).filter(isUpstreamServer);
  const serversWithoutBackup = servers.filter((server) => !hasBackup(server));
  const serversThatFail = servers.filter((server) => hasBackup(server) && !hasWord(server, 'max_fails=0'));
  const withoutWriteRule = towardCache
    .flatMap(({ proxyPasses }) => proxyPasses)
    .filter((proxyPass) => !canHaveWriteRule(proxyPass) && !isWriteRule(proxyPass.parent));

  const notes = [
    ...inFilesOf(
      forgeableHeaders,
      "set X-Forwarded-For to $remote_addr. As it is, a client can get round Ghost's limit on sign-ins.",
    ),
    ...inFilesOf(
      serversWithoutBackup,
      'add Ghost to the upstream as a backup. As it is, the site is down while Varnish is.',
    ),
    ...inFilesOf(
      serversThatFail,
      "add max_fails=0 to Varnish's server in the upstream. As it is, one failed request sends everyone past the cache.",
    ),
    ...inFilesOf(
      withoutWriteRule,
      'a location has its proxy_pass in an "if", changes the path or uses $1. If Varnish stops during a PUT or a DELETE there, nginx may send it twice.',
    ),
  ];
  return [...new Set(notes)];
}

function inFilesOf(directives: Directive[], advice: string): string[] {
  return directives.map(({ file }) => `in ${file}, ${advice}`);
}

/** The host names, in lower case, whose requests nginx sends to the mention's address. */
export function serverNamesOf({ proxyPasses }: Mention): string[] {
  return proxyPasses
    .flatMap((proxyPass) => inEffect(proxyPass, 'server_name'))
    .flatMap(({ words }) => words.slice(1))
    .map(({ text }) => text.toLowerCase());
}

/** Whether the mention takes readers of the site's pages straight to Ghost. */
export function bypassesCache(mention: Mention, site: URL): boolean {
  if (mention.leadsTo !== 'ghost' || mention.isFallback) return false;
  const servesPages = mention.proxyPasses.some((proxyPass) => isInRootLocation(proxyPass, site));
  return servesPages && serverNamesOf(mention).includes(site.hostname);
}

function isInRootLocation({ parent }: Directive, site: URL): boolean {
  if (!parent) return false;
  const pathWithSlash = argumentOf(parent, -1).replace(/\/*$/, '/');
  return pathWithSlash === '/' || pathWithSlash === site.pathname;
}

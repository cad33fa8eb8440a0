// Keeps nginx from sending a PUT or a DELETE twice.
//
// When Varnish closes a connection without an answer, nginx repeats the request to the upstream's backup, unless it is
// a POST or a PATCH. Varnish may have passed that request to Ghost already, and nginx has no setting for other methods.
// So each location gets two blocks:
//
//     the write rule      an `if` that sends a PUT or a DELETE to Varnish's own address, which has no backup
//     the write fallback  a named location that takes it to Ghost, provided that none of it was sent to Varnish
//
// These writes cannot simply go round Varnish, which tells the sidecar when a member changes their account.
import { argumentOf, textOf, type Directive, type NginxConfig, type Splice } from './nginx-config.js';

/** The name of every write fallback begins so, in docs/install-by-hand.md too. */
const FALLBACK_PREFIX = '@ghost-sidecar';
/** A named location inherits nothing from the location that leads to it, so it gets a copy of these directives. */
const COPIED = /^(proxy_(?!pass$|next_upstream)|auth_|add_header$|allow$|deny$|satisfy$)/;
const INDENT = '    ';

interface WriteRoute {
  /** The name of the fallback, with its "@". */
  fallback: string;
  varnish: string;
  ghost: string;
}

export function isWriteFallback(directive: Directive | undefined): boolean {
  return directive?.name === 'location' && argumentOf(directive).startsWith(FALLBACK_PREFIX);
}

export function isWriteRule(directive: Directive | undefined): directive is Directive {
  return directive?.name === 'if' && fallbackNameIn(directive).startsWith(FALLBACK_PREFIX);
}

function fallbackNameIn({ block }: Directive): string {
  const errorPage = block.find(({ name }) => name === 'error_page');
  return errorPage ? argumentOf(errorPage, -1) : '';
}

/**
 * nginx allows no `if` inside another, and no path in the proxy_pass of an `if` or a named location.
 * So a proxy_pass can have a write rule only if it stands in a location and leaves the request's path as it is.
 * The rule's regular expression would also clear the location's own $1 to $9, so the location must use none.
 */
export function canHaveWriteRule(proxyPass: Directive): boolean {
  if (proxyPass.parent?.name !== 'location') return false;
  const words = proxyPass.parent.block.flatMap((directive) => directive.words);
  if (words.some(({ text }) => /\$\{?\d/.test(text))) return false;
  const path = argumentOf(proxyPass).replace(/^http:\/\/[^/$]*/, '');
  return ['', '$request_uri', argumentOf(proxyPass.parent, -1)].includes(path);
}

/** The rule comes first in its location. Of several `if` blocks that match, nginx uses the last, so the operator's win. */
export function addWriteRule(config: NginxConfig, location: Directive, route: WriteRoute): Splice[] {
  const rule = [
    'if ($request_method ~ ^(PUT|DELETE)$) {',
    `${INDENT}# Written by "ghost-sidecar install", so that nginx does not send these twice.`,
    `${INDENT}proxy_pass http://${route.varnish};`,
    `${INDENT}error_page 502 = ${route.fallback};`,
    '}',
  ];
  const fallback = [
    `location ${route.fallback} {`,
    `${INDENT}# Written by "ghost-sidecar install": a write goes to Ghost if Varnish got none of it.`,
    `${INDENT}if ($upstream_bytes_sent != 0) { return 502; }`,
    `${INDENT}proxy_pass http://${route.ghost};`,
    ...copiedDirectives(location).map((directive) => INDENT + textOf(config, directive)),
    '}',
  ];
  // A named location must stand directly in the server block.
  const outermost = outermostLocation(location);
  return [
    insertLines(location.file, location.end, indentOf(config, location) + INDENT, rule),
    insertLines(outermost.file, outermost.blockEnd, indentOf(config, outermost), fallback),
  ];
}

/** Removes a write rule and its fallback, each with the white space before it, which `addWriteRule` put there. */
export function removeWriteRule(config: NginxConfig, rule: Directive): Splice[] {
  const serverBlock = outermostLocation(rule).parent?.block ?? [];
  const fallbacks = serverBlock.filter(
    (directive) => isWriteFallback(directive) && argumentOf(directive) === fallbackNameIn(rule),
  );
  return [rule, ...fallbacks].map((directive) => ({
    file: directive.file,
    start: textBefore(config, directive).replace(/[ \t\r\n]+$/, '').length,
    end: directive.blockEnd,
    text: '',
  }));
}

/** Each kind of directive is taken from the nearest location that has any, as nginx takes it. */
function copiedDirectives(location: Directive | undefined): Directive[] {
  if (location?.name !== 'location') return [];
  const own = location.block.filter(({ name }) => COPIED.test(name));
  const inherited = copiedDirectives(location.parent).filter(
    ({ name }) => !own.some((directive) => directive.name === name),
  );
  return [...own, ...inherited];
}

function outermostLocation(directive: Directive): Directive {
  return directive.parent?.name === 'location' ? outermostLocation(directive.parent) : directive;
}

function insertLines(file: string, offset: number, indent: string, lines: string[]): Splice {
  const text = lines.map((line) => `\n${indent}${line}`).join('');
  return { file, start: offset, end: offset, text };
}

function indentOf(config: NginxConfig, directive: Directive): string {
  const line = textBefore(config, directive).split('\n').at(-1) ?? '';
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}

function textBefore({ texts }: NginxConfig, { file, words }: Directive): string {
  return texts.get(file)?.slice(0, words[0]?.offset) ?? '';
}

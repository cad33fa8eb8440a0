// Parses nginx's configuration as nginx reads it, includes and all. "nginx -T" would need root.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { filesIn, readBytes } from './machine.js';

/** A directive's name or one of its arguments, without quotes. */
interface Word {
  text: string;
  /** Where the text begins in its file. */
  offset: number;
}

/** A directive in a file that is included twice appears twice, once under each parent. */
export interface Directive {
  name: string;
  /** The name, and then the arguments. */
  words: Word[];
  file: string;
  /** The offset just past the directive's semicolon or opening brace. */
  end: number;
  /** The offset just past its closing brace. The same as `end` if it has no block. */
  blockEnd: number;
  parent?: Directive;
  /** The directives between its braces, with those of included files. */
  block: Directive[];
}

export interface NginxConfig {
  /** What the path of an include is relative to. */
  folder: string;
  /** Each file's text, by its real path. */
  texts: Map<string, string>;
  /** Every directive of every file, at any depth. */
  directives: Directive[];
  /** The files that are not in nginx's plain syntax, such as those with Lua. They add no directives. */
  unparsed: string[];
}

/** One edit of a file: `text` takes the place of what lies between the two offsets. */
export interface Splice {
  file: string;
  start: number;
  end: number;
  text: string;
}

/** A comment, one of ; { }, a string in either kind of quotes, or a bare word, which may hold a ${variable}. */
const TOKEN = /#[^\n]*|[;{}]|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\$\{\w+\}|\\.|[^\s;{])+/gs;

export function readNginx(main = '/etc/nginx/nginx.conf'): NginxConfig {
  const config: NginxConfig = { folder: dirname(main), texts: new Map(), directives: [], unparsed: [] };
  const root: Directive = { name: '', words: [], file: main, end: 0, blockEnd: 0, block: [] };
  if (existsSync(main)) addFile(config, main, root, []);
  return config;
}

/** Adds a file and its includes under `parent`. `includedBy` lists the files that led here, to stop a cycle. */
function addFile(config: NginxConfig, path: string, parent: Directive, includedBy: string[]): void {
  const file = realpathSync(path);
  const text = readBytes(file);
  if (text === undefined || includedBy.includes(file)) return;
  config.texts.set(file, text);

  const directives = parse(text, file, parent);
  if (!directives) {
    config.unparsed.push(file);
    return;
  }
  for (const directive of directives) {
    config.directives.push(directive);
    directive.parent?.block.push(directive);
    if (directive.name !== 'include') continue;
    for (const included of glob(resolve(config.folder, argumentOf(directive)))) {
      addFile(config, included, directive.parent ?? parent, [...includedBy, file]);
    }
  }
}

/** One file's directives, in order. Undefined if its braces or semicolons do not match. */
function parse(text: string, file: string, top: Directive): Directive[] | undefined {
  const directives: Directive[] = [];
  let parent = top;
  let words: Word[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '}') {
      if (words.length > 0 || parent === top) return undefined;
      parent.blockEnd = index + 1;
      parent = parent.parent ?? top;
    } else if (token === ';' || token === '{') {
      const end = index + 1;
      const directive = { name: nameIn(words), words, file, end, blockEnd: end, parent, block: [] };
      directives.push(directive);
      if (token === '{') parent = directive;
      words = [];
    } else if (!token.startsWith('#')) {
      words.push(toWord(token, index));
    }
  }
  const isComplete = parent === top && words.length === 0;
  return isComplete ? directives : undefined;
}

const nameIn = (words: Word[]): string => words[0]?.text ?? '';

function toWord(token: string, offset: number): Word {
  const text = token.replace(/^(["'])(.*)\1$/s, '$2');
  const wasQuoted = text !== token;
  return { text, offset: wasQuoted ? offset + 1 : offset };
}

/** The argument at `position`, where 1 is the first and -1 the last. Empty if there is none. */
export function argumentOf({ words }: Directive, position = 1): string {
  return words.at(position)?.text ?? '';
}

/** A directive as its file spells it, up to its semicolon or opening brace. */
export function textOf({ texts }: NginxConfig, { file, words, end }: Directive): string {
  return texts.get(file)?.slice(words[0]?.offset, end) ?? '';
}

/** A directive's file and line, for a message. */
export function whereIs({ texts }: NginxConfig, { file, words }: Directive): string {
  const textBefore = texts.get(file)?.slice(0, words[0]?.offset);
  return `${file}, line ${textBefore?.split('\n').length}`;
}

/** The directives called `name` that apply to a directive. nginx takes them from the nearest block that has any. */
export function inEffect({ parent }: Directive, name: string): Directive[] {
  if (!parent) return [];
  const inThisBlock = parent.block.filter((directive) => directive.name === name);
  return inThisBlock.length > 0 ? inThisBlock : inEffect(parent, name);
}

/** The path at which a new file of this name would be read into the http block. Undefined if there is none. */
export function placeInHttp(config: NginxConfig, fileName: string): string | undefined {
  const wouldInclude = (path: string): boolean =>
    !isPattern(dirname(path)) && isPattern(path) && matchesPattern(basename(path), fileName);
  const pattern = config.directives
    .filter(({ name, parent }) => name === 'include' && parent?.name === 'http')
    .map((include) => resolve(config.folder, argumentOf(include)))
    .find(wouldInclude);
  if (!pattern) return undefined;
  const folder = dirname(pattern);
  return join(existsSync(folder) ? realpathSync(folder) : folder, fileName);
}

const isPattern = (path: string): boolean => /[*?[]/.test(path);

/** The existing paths that a path with wildcards stands for. */
function glob(path: string): string[] {
  if (!isPattern(path)) return existsSync(path) ? [path] : [];
  return glob(dirname(path))
    .flatMap(filesIn)
    .filter((candidate) => matchesPattern(basename(path), basename(candidate)) && existsSync(candidate));
}

/** Matches as a shell does, where a hidden file needs a pattern that begins with a dot. */
function matchesPattern(pattern: string, fileName: string): boolean {
  if (fileName.startsWith('.') !== pattern.startsWith('.')) return false;
  const source = pattern.replace(/\[!?[^\]]+\]|[^\w]/g, toRegExpSource);
  return new RegExp(`^${source}$`).test(fileName);
}

/** `part` is a character class, such as [a-z] or [!a-z], or one punctuation mark. */
function toRegExpSource(part: string): string {
  if (part.length > 1) return part.replace('[!', '[^');
  if (part === '*') return '.*';
  if (part === '?') return '.';
  return `\\${part}`;
}

// nginx's configuration as nginx reads it, includes and all. "nginx -T" would need root.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { filesIn, readBytes } from './machine.js';

export interface Word {
  text: string;
  at: number;
}

/** One in a file that is included twice is there twice. */
export interface Directive {
  name: string;
  words: Word[];
  file: string;
  /** Just past its semicolon or opening brace. */
  end: number;
  parent?: Directive;
  block: Directive[];
}

export interface NginxConfig {
  folder: string;
  texts: Map<string, string>;
  all: Directive[];
  /** The files that are not in nginx's plain syntax, such as those with Lua. They add no directives. */
  unparsed: string[];
}

const TOKEN = /#[^\n]*|[;{}]|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\$\{\w+\}|\\.|[^\s;{])+/gs;

export function readNginx(main = '/etc/nginx/nginx.conf'): NginxConfig {
  const config: NginxConfig = { folder: dirname(main), texts: new Map(), all: [], unparsed: [] };
  const read = (path: string, parent: Directive, open: string[]): void => {
    const file = realpathSync(path);
    const text = readBytes(file);
    if (text === undefined || open.includes(file)) return;
    config.texts.set(file, text);
    const found = parse(text, file, parent);
    if (!found) return void config.unparsed.push(file);
    for (const directive of found) {
      config.all.push(directive);
      directive.parent?.block.push(directive);
      if (directive.name !== 'include') continue;
      for (const each of glob(resolve(config.folder, argumentOf(directive))))
        read(each, directive.parent ?? parent, [...open, file]);
    }
  };
  if (existsSync(main)) read(main, { name: '', words: [], file: main, end: 0, block: [] }, []);
  return config;
}

export const argumentOf = ({ words }: Directive, at = 1): string => words.at(at)?.text ?? '';

export function whereIs({ texts }: NginxConfig, { file, words }: Directive): string {
  return `${file}, line ${texts.get(file)?.slice(0, words[0]?.at).split('\n').length}`;
}

/** nginx takes directives of one name from the nearest block that has any. */
export function inEffect({ parent }: Directive, name: string): Directive[] {
  if (!parent) return [];
  const here = parent.block.filter((each) => each.name === name);
  return here.length > 0 ? here : inEffect(parent, name);
}

/** Where a new file of this name would be read into the http block. */
export function placeInHttp({ all, folder }: NginxConfig, name: string): string | undefined {
  const pattern = all
    .filter((each) => each.name === 'include' && each.parent?.name === 'http')
    .map((each) => resolve(folder, argumentOf(each)))
    .find((path) => !isPattern(dirname(path)) && isPattern(path) && matches(basename(path), name));
  return (
    pattern && join(existsSync(dirname(pattern)) ? realpathSync(dirname(pattern)) : dirname(pattern), name)
  );
}

const isPattern = (path: string): boolean => /[*?[]/.test(path);

function matches(pattern: string, name: string): boolean {
  const source = pattern.replace(/\[!?[^\]]+\]|[^\w]/g, (part) =>
    part.length > 1 ? part.replace('[!', '[^') : ({ '*': '.*', '?': '.' }[part] ?? `\\${part}`),
  );
  return name.startsWith('.') === pattern.startsWith('.') && new RegExp(`^${source}$`).test(name);
}

function glob(path: string): string[] {
  if (!isPattern(path)) return existsSync(path) ? [path] : [];
  return glob(dirname(path))
    .flatMap(filesIn)
    .filter((each) => matches(basename(path), basename(each)) && existsSync(each));
}

function parse(text: string, file: string, top: Directive): Directive[] | undefined {
  const all: Directive[] = [];
  let parent = top;
  let words: Word[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '}') {
      if (words.length > 0 || parent === top) return undefined;
      parent = parent.parent ?? top;
    } else if (token === ';' || token === '{') {
      const directive = { name: words[0]?.text ?? '', words, file, end: index + 1, parent, block: [] };
      all.push(directive);
      if (token === '{') parent = directive;
      words = [];
    } else if (!token.startsWith('#')) {
      const unquoted = token.replace(/^(["'])(.*)\1$/s, '$2');
      words.push({ text: unquoted, at: index + Number(unquoted !== token) });
    }
  }
  return parent === top && words.length === 0 ? all : undefined;
}

interface Word {
  text: string;
  at: number;
}

interface Directive {
  words: Word[];
  parent?: Directive;
  block: Directive[];
}

export interface ProxyPass {
  /** Such as 127.0.0.1:2368, and where it stands in the file. */
  address: string;
  at: number;
  /** A client can choose the address that Ghost limits sign-ins by. */
  trustsClient: boolean;
}

const TOKEN = /#[^\n]*|[;{}]|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\$\{\w+\}|\\.|[^\s;{])+/gs;

/**
 * The proxy_pass lines that lead to one of these addresses, in order. It throws the rest of a
 * sentence if the file leads there in any other way, or in a way that Varnish cannot stand in for.
 */
export function proxyPassesTo(text: string, addresses: RegExp): ProxyPass[] {
  const lineOf = ({ at }: Word): number => text.slice(0, at).split('\n').length;
  const found: ProxyPass[] = [];
  if (!addresses.test(text)) return found;

  for (const directive of parse(text)) {
    const word = directive.words.find((each) => addresses.test(each.text));
    if (!word) continue;
    const address = addresses.exec(word.text)?.[0] ?? '';
    if (
      directive.words[0]?.text !== 'proxy_pass' ||
      !word.text.startsWith(`http://${address}`) ||
      word.text.includes('$')
    )
      throw new Error(
        `names ${address} on line ${lineOf(word)}, but not in a plain "proxy_pass http://${address};"`,
      );

    const headers = inEffect(
      directive,
      (each) => /^proxy_set_header$/.test(each[0] ?? '') || each[1]?.endsWith('proxy_params') === true,
    );
    const valueOf = (name: string): string | undefined =>
      headers.find((each) => each[1]?.toLowerCase() === name.toLowerCase())?.[2] ??
      (headers.some(([first]) => first === 'include')
        ? ({ Host: '$http_host' }[name] ?? '$proxy_add_x_forwarded_for')
        : undefined);
    const missing = ['Host', 'X-Forwarded-Proto', 'X-Forwarded-For'].find((name) => !valueOf(name));
    if (missing)
      throw new Error(`does not set the header ${missing} for the proxy_pass on line ${lineOf(word)}`);
    if (inEffect(directive, ([name]) => name === 'proxy_cache').some(([, zone]) => zone !== 'off'))
      throw new Error(`has a proxy_cache for line ${lineOf(word)}, which no purge would reach`);
    found.push({
      address,
      at: text.indexOf(address, word.at),
      trustsClient: valueOf('X-Forwarded-For') === '$proxy_add_x_forwarded_for',
    });
  }
  return found;
}

/** The text with other addresses in those places, and every other byte as it was. */
export function repoint(text: string, passes: ProxyPass[], to: (index: number) => string): string {
  return passes.reduceRight(
    (rest, { address, at }, index) => rest.slice(0, at) + to(index) + rest.slice(at + address.length),
    text,
  );
}

/** nginx takes directives of one kind from the nearest block that has any. */
function inEffect({ parent }: Directive, isWanted: (words: string[]) => boolean): string[][] {
  if (!parent) return [];
  const here = parent.block.map(({ words }) => words.map(({ text }) => text)).filter(isWanted);
  return here.length > 0 ? here : inEffect(parent, isWanted);
}

function parse(text: string): Directive[] {
  const all: Directive[] = [];
  const file: Directive = { words: [], block: [] };
  let parent: Directive | undefined = file;
  let words: Word[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '}') {
      parent = words.length === 0 ? parent?.parent : undefined;
    } else if (token === ';' || token === '{') {
      const directive: Directive = { words, parent, block: [] };
      all.push(directive);
      parent?.block.push(directive);
      if (token === '{' && parent) parent = directive;
      words = [];
    } else if (!token.startsWith('#')) {
      words.push({ text: token.replace(/^(["'])(.*)\1$/s, '$2'), at: index });
    }
  }
  if (parent !== file || words.length > 0) throw new Error('has braces or semicolons that do not match');
  return all;
}

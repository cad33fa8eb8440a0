import { domainToASCII } from 'node:url';
import { canonicalAddress } from '../../src/chores/members/address';
import { parseMember } from '../../src/chores/members/member-input';
import { decodePunycode } from '../../src/chores/members/punycode';

test.each(['bücher', 'ü-ö-ä', 'пример', '日本語のドメイン名例', 'straße', 'ελληνικός', 'भारत', 'a😀b'])(
  "decodes Node's punycode of %s",
  (label) => expect(decodePunycode(domainToASCII(label).slice('xn--'.length))).toBe(label),
);

test.each([
  [' Ada@Example.COM ', 'ada@example.com'],
  ['Ada@BÜCHER.example', 'ada@xn--bcher-kva.example'],
  ['ada@xn--BCHER-2pa.example', 'ada@xn--bcher-kva.example'],
  ['ada@bu\u0308cher.example', 'ada@xn--bcher-kva.example'],
  ['xn--bcher-kva@example.com', 'xn--bcher-kva@example.com'],
])('%j is %s', (email, canonical) => expect(canonicalAddress(email)).toBe(canonical));

test.each([
  'ada@bücher.example/other.example',
  'ada@bü%63her.example',
  'ada@xn--example-.com',
  'ada@xn--9.example',
  'ada@xn--99999999999999a.example',
  'ada@0x7f.10',
])('%s is not made into another address', (email) => expect(canonicalAddress(email)).toBe(email));

test.each(['ada@bü\tcher.example', 'ada@bücher，x.example', 'bücher.example'])('%j is refused', (email) =>
  expect(() => parseMember({ email })).toThrow('must be one email address'),
);

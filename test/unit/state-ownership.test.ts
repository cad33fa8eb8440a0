// Each part of decide's state is written only by the folder of the same name.
//
// `State` is deeply readonly, and each folder's state.ts exports `writable`, which gives that folder's part without
// the readonly. So the rule holds if the code compiles, no other folder imports `writable`, and nothing gets round
// the types. Jest does not check types, so this test asks the compiler.
import { existsSync, readdirSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import ts from 'typescript';
import { initialState } from '../../src/decide/state';
import { ROOT } from '../support/cleanup';

const SRC = join(ROOT, 'src');
const slashed = (path) => path.replaceAll(sep, '/');
const nameOf = (source) => slashed(relative(SRC, source.fileName));
/** The concern that a file belongs to, such as "polls". */
const folderOf = (name) => /^decide\/([^/]+)\//.exec(name)?.[1];
/** The concern whose state a file declares. */
const ownerOf = (name) => /^decide\/([^/]+)\/state\.[jt]s$/.exec(name)?.[1];

const allFiles = readdirSync(SRC, { recursive: true })
  .map(slashed)
  .filter((name) => name.endsWith('.ts'));
const decideFiles = allFiles.filter((name) => name.startsWith('decide/'));

/** Ways in which the audit might write to other parts, each as a file that exists only in this test. */
const TRESPASSES = {
  'an assignment': 'state.polls.askedAt = 0;',
  'a replaced part': 'state.budget = { freeAt: 0 };',
  'a push onto a nested list': 'const { waiting } = state.webhooks; waiting.push(0);',
  'a deletion from a map': "state.records.entries.delete('id');",
  "an assignment to a map's value":
    'for (const action of state.webhooks.actions.values()) action.isPurged = true;',
  "another folder's writable": "import { writable } from '../polls/state.js'; writable(state).askedAt = 0;",
  "another folder's whole module":
    "import * as polls from '../polls/state.js'; polls.writable(state).askedAt = 0;",
  'a cast': '(state.polls as { askedAt: number }).askedAt = 0;',
  'Object.assign': 'Object.assign(state.polls, { askedAt: 0 });',
  'a silenced compiler': '// @ts-expect-error\nstate.polls.askedAt = 0;',
  "a variable of the part's own type":
    "import type { BudgetState } from '../budget/state.js'; const budget: BudgetState = state.budget; budget.freeAt = 0;",
};
const HARMLESS = "import { writable } from './state.js'; writable(state).failures = state.polls.failures;";
const samples = [HARMLESS, ...Object.values(TRESPASSES)];
const sampleName = (code) => `decide/audit/sample-${samples.indexOf(code)}.ts`;

function compile() {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const host = ts.createCompilerHost(options);
  const preamble = "import type { State } from '../state.js'; declare const state: State;\n";
  const textByName = new Map(samples.map((code) => [sampleName(code), preamble + code]));
  host.readFile = (path) => textByName.get(slashed(relative(SRC, path))) ?? ts.sys.readFile(path);
  const roots = [...decideFiles, ...textByName.keys()].map((name) => join(SRC, name));
  return ts.createProgram(roots, options, host);
}

let program;
beforeAll(() => {
  program = compile();
});

function nodesOf(source) {
  const nodes = [];
  const visit = (node) => {
    nodes.push(node);
    ts.forEachChild(node, visit);
  };
  visit(source);
  return nodes;
}

/** Whether the node imports another folder's `writable`, or passes any on. */
function takesWritable(node, name) {
  if (!ts.isImportDeclaration(node) && !ts.isExportDeclaration(node)) return false;
  const owner = ownerOf(posix.join(posix.dirname(name), node.moduleSpecifier?.text ?? ''));
  const bindings = node.importClause?.namedBindings ?? node.exportClause;
  const names = bindings?.elements?.map((each) => (each.propertyName ?? each.name).text);
  if (ts.isExportDeclaration(node)) return names ? names.includes('writable') : owner !== undefined;
  return owner !== undefined && owner !== folderOf(name) && (!names || names.includes('writable'));
}

/** The only casts are those in the `writable` functions. */
function evadesTypes(node, name) {
  if (ts.isAssertionExpression(node)) return !ts.isConstTypeReference(node.type) && !ownerOf(name);
  if (node.kind === ts.SyntaxKind.AnyKeyword) return true;
  return ts.isPropertyAccessExpression(node) && /^(Object\.(assign|define)|Reflect\.)/.test(node.getText());
}

function targetOfWrite(node) {
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;
  if (ts.isDeleteExpression(node)) return node.expression;
  if ([PlusPlusToken, MinusMinusToken].includes(node.operator)) return node.operand;
  const operator = node.operatorToken?.kind;
  return operator >= FirstAssignment && operator <= LastAssignment ? node.left : undefined;
}

/** TypeScript lets a readonly object pass for a writable one, so a write is also traced to its field's declaration. */
function writesForeignField(node, name) {
  const target = targetOfWrite(node);
  const declarations = (target && program.getTypeChecker().getSymbolAtLocation(target)?.declarations) ?? [];
  const owners = declarations.map((declaration) => ownerOf(nameOf(declaration.getSourceFile())));
  return owners.some((owner) => owner !== undefined && owner !== folderOf(name));
}

function faultsIn(name) {
  const source = program.getSourceFile(join(SRC, name));
  const errors = program
    .getSemanticDiagnostics(source)
    .map((each) => ts.flattenDiagnosticMessageText(each.messageText, ' '));
  const breaches = nodesOf(source)
    .filter((node) => takesWritable(node, name) || evadesTypes(node, name) || writesForeignField(node, name))
    .map((node) => node.getText());
  const silencers = source.text.match(/@ts-[\w-]+/g) ?? [];
  return [...errors, ...breaches, ...silencers].map((fault) => `${name}: ${fault}`);
}

test('each part of the state has a folder that declares it, and each folder has a part', () => {
  const parts = Object.keys(initialState({}, {})).filter((part) => !['settings', 'earlier'].includes(part));
  const expected = parts.map((part) => part.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
  const folders = [...new Set(decideFiles.flatMap((name) => folderOf(name) ?? []))];
  expect(folders.sort()).toEqual(expected.sort());
  expect(folders.filter((folder) => !existsSync(join(SRC, 'decide', folder, 'state.ts')))).toEqual([]);
});

test("no file in decide/ writes to another folder's part", () => {
  expect(decideFiles.flatMap(faultsIn)).toEqual([]);
});

test('no file outside decide/ imports a way to write the state', () => {
  const importsWritable = (name) => {
    const source = ts.createSourceFile(name, ts.sys.readFile(join(SRC, name)), ts.ScriptTarget.Latest);
    return source.statements.some((node) => takesWritable(node, name));
  };
  expect(allFiles.filter((name) => !decideFiles.includes(name)).filter(importsWritable)).toEqual([]);
});

test('a folder may write its own part and read the others', () => {
  expect(faultsIn(sampleName(HARMLESS))).toEqual([]);
});

test.each(Object.entries(TRESPASSES))("a write to another folder's part by %s is found", (_, code) => {
  expect(faultsIn(sampleName(code))).not.toEqual([]);
});

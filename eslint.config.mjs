import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** A statement does one thing. */
const COMPRESSED_SYNTAX = [
  {
    selector: 'AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]',
    message: 'Assign each value in a statement of its own.',
  },
  {
    selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
    message: 'Declare each value in a statement of its own.',
  },
  {
    selector: ':matches(ReturnStatement, ArrowFunctionExpression) > UnaryExpression[operator="void"]',
    message: 'Make the call a statement of its own, and return after it.',
  },
  {
    selector: ':not(ExpressionStatement, ForStatement) > AssignmentExpression',
    message: 'Make the assignment a statement of its own.',
  },
  {
    selector: 'ObjectExpression > SpreadElement > ObjectExpression',
    message: 'List the properties in the object itself.',
  },
];

export default tseslint.config(
  { ignores: ['dist', 'coverage', '.stryker-tmp'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      // A switch counts as one branch, since it lists the kinds of one thing.
      complexity: ['error', { max: 12, variant: 'modified' }],
      curly: ['error', 'multi-line'],
      'no-console': 'error',
      'no-nested-ternary': 'error',
      'no-restricted-syntax': ['error', ...COMPRESSED_SYNTAX],
    },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { globals: { process: 'readonly', require: 'readonly', module: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
);

import { ACTIONS } from '../support/actions';
import { cleanup } from '../support/cleanup';
import { faults, observe } from '../support/compare';
import { startStack } from '../support/stack';

describe.each([6, 5])('Ghost %i with every webhook registered', (major) => {
  let stack;
  beforeAll(async () => void (stack = await startStack(major)));
  afterAll(() => cleanup());

  test.each(ACTIONS)('$name leaves no stale page', async (action) => {
    const result = await observe(stack, action);
    expect(faults(stack, action, result)).toEqual([]);
    expect(result.changed.length > 0).toBe(!action.name.endsWith('-draft'));
  });
});

import { cleanup } from './cleanup';
import { faults, observe } from './compare';
import { startStack } from './stack';

/** Defines one test for each action, run in order on one stack. `more(action, result, stack)` may assert further. */
export function testActions(actions, major, options = {}, more = undefined) {
  let stack;
  beforeAll(async () => void (stack = await startStack(major, options)));
  afterAll(() => cleanup());

  test.each(actions)('$name leaves no stale page', async (action) => {
    const result = await observe(stack, action);
    expect(faults(stack, action, result)).toEqual([]);
    expect(result.changed.length > 0).toBe(!action.name.endsWith('-draft'));
    await more?.(action, result, stack);
  });
}

export const named = (actions, ...names) =>
  names.map((name) => actions.find((action) => action.name === name));

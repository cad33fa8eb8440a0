import { lackedBy } from '../../../src/delivery/vcl-editions';

test('an edition lacks what each later one added, and the latest lacks nothing', () => {
  expect(lackedBy(3)).toEqual([]);
  expect(lackedBy(2)).toContain("members' shared pages");
  expect(lackedBy(2)).not.toContain('the 10 s bound on expired pages');
  expect(lackedBy(1)).toEqual(expect.arrayContaining(['the 10 s bound on expired pages', ...lackedBy(2)]));
});

test('every missing feature has words for the operator', () => {
  expect(lackedBy(1)).not.toContain('');
});

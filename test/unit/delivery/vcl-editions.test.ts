import { featuresMissingFrom } from '../../../src/delivery/vcl-editions';

test('an edition lacks what each later one added, and the latest lacks nothing', () => {
  expect(featuresMissingFrom(4)).toEqual([]);
  expect(featuresMissingFrom(3)).toContain("a fair share of Ghost's time for each kind of reader");
  expect(featuresMissingFrom(2)).toContain("members' shared pages");
  expect(featuresMissingFrom(2)).not.toContain('the 10 s bound on expired pages');
  expect(featuresMissingFrom(1)).toEqual(
    expect.arrayContaining(['the 10 s bound on expired pages', ...featuresMissingFrom(2)]),
  );
});

test('every missing feature has words for the operator', () => {
  expect(featuresMissingFrom(1)).not.toContain('');
});

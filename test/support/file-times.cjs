// A jest reporter that ends the run with each file's time, longest first.
module.exports = class FileTimes {
  onRunComplete(_, { testResults }) {
    const lines = testResults
      .map(({ testFilePath, perfStats }) => [
        perfStats.runtime / 1000,
        testFilePath.replace(/.*\/test\//, 'test/'),
      ])
      .sort(([a], [b]) => b - a)
      .map(([seconds, file]) => `${seconds.toFixed(1).padStart(7)} s  ${file}\n`);
    process.stderr.write(`\n${lines.join('')}\n`);
  }
};

// Compares two texts line by line, for the plan that install shows.

/** Each removed line after "- " and each added line after "+ ", in the order of the file and without its indent. */
export function changedLines(oldText: string, newText: string): string[] {
  const oldLines = trimmedLines(oldText);
  const newLines = trimmedLines(newText);
  const commonLength = commonLengths(oldLines, newLines);

  const changes: string[] = [];
  let oldAt = 0;
  let newAt = 0;
  while (oldAt < oldLines.length || newAt < newLines.length) {
    if (oldLines[oldAt] === newLines[newAt]) {
      oldAt++;
      newAt++;
    } else if (oldAt < oldLines.length && commonLength(oldAt + 1, newAt) >= commonLength(oldAt, newAt + 1)) {
      changes.push(`- ${oldLines[oldAt]}`);
      oldAt++;
    } else {
      changes.push(`+ ${newLines[newAt]}`);
      newAt++;
    }
  }
  return changes;
}

const trimmedLines = (text: string): string[] => text.split('\n').map((line) => line.trim());

/** Gives the length of the longest common subsequence of the two lists, from any position in each. */
function commonLengths(oldLines: string[], newLines: string[]): (oldAt: number, newAt: number) => number {
  const table = oldLines.map(() => new Uint16Array(newLines.length));
  const lengthFrom = (oldAt: number, newAt: number): number => table[oldAt]?.[newAt] ?? 0;
  for (const [oldAt, row] of [...table.entries()].reverse()) {
    for (let newAt = newLines.length - 1; newAt >= 0; newAt--) {
      row[newAt] =
        oldLines[oldAt] === newLines[newAt]
          ? lengthFrom(oldAt + 1, newAt + 1) + 1
          : Math.max(lengthFrom(oldAt + 1, newAt), lengthFrom(oldAt, newAt + 1));
    }
  }
  return lengthFrom;
}

// Compares two texts line by line, for the plan that install shows.

/** Each removed line after "- " and each added line after "+ ", in the order of the file and without its indent. */
export function changedLines(oldText: string, newText: string): string[] {
  let oldLines = trimmedLines(oldText);
  let newLines = trimmedLines(newText);
  const changes: string[] = [];
  while (oldLines.length > 0 || newLines.length > 0) {
    const { removed, added } = nearestCommonLine(oldLines, newLines);
    changes.push(...oldLines.slice(0, removed).map((line) => `- ${line}`));
    changes.push(...newLines.slice(0, added).map((line) => `+ ${line}`));
    oldLines = oldLines.slice(removed + 1);
    newLines = newLines.slice(added + 1);
  }
  return changes;
}

const trimmedLines = (text: string): string[] => text.split('\n').map((line) => line.trim());

/**
 * How many lines of each list come before the nearest line that both have. A shortest diff would read worse:
 * a write fallback repeats its location's lines, and that diff would pair the copies with the originals.
 */
function nearestCommonLine(oldLines: string[], newLines: string[]): { removed: number; added: number } {
  for (let distance = 0; distance < oldLines.length + newLines.length; distance++) {
    for (let removed = 0; removed <= distance && removed < oldLines.length; removed++) {
      const added = distance - removed;
      if (oldLines[removed] === newLines[added]) return { removed, added };
    }
  }
  return { removed: oldLines.length, added: newLines.length };
}

/** Drops the entries that are older than `time` from a map whose entries were added in order of time. */
export function forgetBefore<Value>(
  map: Map<string, Value>,
  time: number,
  timeOf: (value: Value) => number,
): void {
  for (const [key, value] of map) {
    if (timeOf(value) >= time) return;
    map.delete(key);
  }
}

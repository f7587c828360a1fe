/** Results in the order of `items`, with at most `width` at work. After a failure nothing more is begun. */
export async function inParallel<Item, Result>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      await work(items[index]).then(
        (result) => (results[index] = result),
        (error) => failures.push(error),
      );
    }
  };
  // Work under way is awaited even after a failure, so that nothing changes a switch behind the caller's back.
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, worker));
  if (failures.length > 0) throw failures[0];
  return results;
}

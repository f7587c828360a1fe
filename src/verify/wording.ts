/** "a", "a and b", "a, b and c", or past `most` names "a, b and 7 more". */
export function listOf(names: readonly string[], most = 5): string {
  const shown = names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

export function namesOf(things: Iterable<{ readonly name: string }>, most?: number): string {
  return listOf(
    [...things].map(({ name }) => name),
    most,
  );
}

// The blocks of the language, found by walking its forms.
import type { Properties } from "../model/forms/form.js";
import { blocksOf } from "../model/forms/usage.js";
import { declarations } from "../model/language/declarations.js";

/** Every block of the language, under the keywords that first lead to it. The file itself has none. */
export function allBlocks(): Map<Properties, readonly string[]> {
  const found = new Map<Properties, readonly string[]>();
  (function visit(properties: Properties, path: readonly string[]): void {
    if (found.has(properties)) return;
    found.set(properties, path);
    for (const [keyword, property] of Object.entries(properties)) {
      blocksOf(property).forEach((inner, index) =>
        visit(inner, [...path, index > 0 ? `${keyword}${index + 1}` : keyword]),
      );
    }
  })(declarations, []);
  return found;
}

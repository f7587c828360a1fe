import type { CatalogueSection } from "../entry.js";

export const syntaxCodes = {} as const satisfies CatalogueSection;

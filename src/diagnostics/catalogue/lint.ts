import type { CatalogueSection } from "../entry.js";

export const lintCodes = {} as const satisfies CatalogueSection;

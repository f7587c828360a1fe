import type { CatalogueSection } from "../entry.js";

export const labCodes = {} as const satisfies CatalogueSection;

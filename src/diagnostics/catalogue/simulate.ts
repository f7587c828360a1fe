import type { CatalogueSection } from "../entry.js";

export const simulateCodes = {} as const satisfies CatalogueSection;

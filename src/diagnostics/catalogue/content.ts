import type { CatalogueSection } from "../entry.js";

export const contentCodes = {} as const satisfies CatalogueSection;

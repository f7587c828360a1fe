import type { CatalogueSection } from "../entry.js";

export const cachesCodes = {} as const satisfies CatalogueSection;

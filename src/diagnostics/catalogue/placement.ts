import type { CatalogueSection } from "../entry.js";

export const placementCodes = {} as const satisfies CatalogueSection;

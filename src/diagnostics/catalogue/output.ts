import type { CatalogueSection } from "../entry.js";

export const outputCodes = {} as const satisfies CatalogueSection;

import type { CatalogueSection } from "../entry.js";

export const inputCodes = {} as const satisfies CatalogueSection;

import type { CatalogueSection } from "../entry.js";

export const modelCodes = {} as const satisfies CatalogueSection;

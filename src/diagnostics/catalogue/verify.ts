import type { CatalogueSection } from "../entry.js";

export const verifyCodes = {} as const satisfies CatalogueSection;

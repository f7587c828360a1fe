import type { CatalogueSection } from "../entry.js";

export const deployCodes = {} as const satisfies CatalogueSection;

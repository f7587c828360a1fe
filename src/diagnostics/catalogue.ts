import { cachesCodes } from "./catalogue/caches.js";
import { contentCodes } from "./catalogue/content.js";
import { deployCodes } from "./catalogue/deploy.js";
import { inputCodes } from "./catalogue/input.js";
import { labCodes } from "./catalogue/lab.js";
import { lintCodes } from "./catalogue/lint.js";
import { modelCodes } from "./catalogue/model.js";
import { outputCodes } from "./catalogue/output.js";
import { pipelineCodes } from "./catalogue/pipeline.js";
import { placementCodes } from "./catalogue/placement.js";
import { simulateCodes } from "./catalogue/simulate.js";
import { syntaxCodes } from "./catalogue/syntax.js";
import { topologyCodes } from "./catalogue/topology.js";
import { verifyCodes } from "./catalogue/verify.js";

/** Every code that ofcc can report. Codes are stable: pipelines and silencing comments name them. */
export const catalogue = {
  ...inputCodes,
  ...syntaxCodes,
  ...modelCodes,
  ...placementCodes,
  ...topologyCodes,
  ...pipelineCodes,
  ...outputCodes,
  ...lintCodes,
  ...verifyCodes,
  ...deployCodes,
  ...cachesCodes,
  ...contentCodes,
  ...labCodes,
  ...simulateCodes,
} as const;

export type Code = keyof typeof catalogue;

// Loaded on first use, as in ../libraries.ts. They stand apart so that the bundle of `compile` does not carry them.
/* eslint-disable @typescript-eslint/no-require-imports */
import { once } from "../libraries.js";

export const yaml = once<typeof import("yaml")>(() => require("yaml"));
export const saxes = once<typeof import("saxes")>(() => require("saxes"));

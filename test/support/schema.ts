import Ajv2020 from "ajv/dist/2020.js";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { projectRoot } from "./cli.js";

const ajv = new Ajv2020({ allowUnionTypes: true });

/** Parses JSON, and fails the test unless it fits grammar/NAME.schema.json. */
export function parseValid(name: string, text: string) {
  if (!ajv.getSchema(name)) {
    ajv.addSchema(JSON.parse(readFileSync(join(projectRoot, `grammar/${name}.schema.json`), "utf8")), name);
  }
  const value = JSON.parse(text);
  ajv.validate(name, value);
  expect(ajv.errors ?? []).toEqual([]);
  return value;
}

// `import validate from "../../grammar/NAME.schema.json?validator"` gives Ajv's validator for that schema, compiled
// ahead of time: loading Ajv and compiling at each start would double the time of a small compile.
import Ajv from "ajv";
import Ajv2020 from "ajv/dist/2020.js";
import standaloneCode from "ajv/dist/standalone/index.js";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";

const SUFFIX = "?validator";

function validatorCode(path) {
  const schema = JSON.parse(readFileSync(path, "utf8"));
  const Dialect = schema.$schema?.includes("draft-07") ? Ajv : Ajv2020;
  const ajv = new Dialect({ code: { source: true, esm: true }, allowUnionTypes: true });
  return standaloneCode(ajv, ajv.compile(schema));
}

export const esbuildValidators = {
  name: "validators",
  setup(build) {
    build.onLoad({ filter: /\.schema\.json$/ }, ({ path, suffix }) =>
      suffix === SUFFIX ? { contents: validatorCode(path), resolveDir: dirname(path) } : undefined,
    );
  },
};

// Vite would parse anything named *.json as JSON, so the module gets another name.
export const viteValidators = {
  name: "validators",
  enforce: "pre",
  async resolveId(id, importer) {
    if (!id.endsWith(SUFFIX)) return undefined;
    return `${(await this.resolve(id.slice(0, -SUFFIX.length), importer)).id}.validator.js`;
  },
  load: (id) => (id.endsWith(".schema.json.validator.js") ? validatorCode(id.replace(".validator.js", "")) : undefined),
};

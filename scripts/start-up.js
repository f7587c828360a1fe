// esbuild plugins that spare each run some milliseconds of start-up. None changes what the code does.
import { readFileSync } from "node:fs";

/** Commander can run a subcommand as another program. ofcc never asks it to, and that module loads all of Node's sockets. */
export const lazySpawn = {
  name: "lazy-spawn",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      /[\\/]commander[\\/]/.test(importer) ? { path, namespace: "lazy-spawn" } : undefined,
    );
    onLoad({ filter: /./, namespace: "lazy-spawn" }, () => ({
      contents: 'exports.spawn = (...words) => require("child_process").spawn(...words);',
    }));
  },
};

/** Chevrotain fills a table for all 65,536 characters at each start. Policies are nearly all ASCII, which needs none. */
export const noCharacterTable = {
  name: "no-character-table",
  setup({ onLoad }) {
    onLoad({ filter: /chevrotain.lib.src.scan.lexer\.js$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      const [lookUp, filling] = [": charCodeToOptimizedIdxMap[charCode];", "initCharCodeToOptimizedIndexMap();"];
      if (!source.includes(lookUp) || !source.includes(filling)) return undefined;
      return { contents: source.replace(lookUp, ": 255 + Math.floor(charCode / 255);").replace(filling, "") };
    });
  },
};

/**
 * Commands import their work only when they run, so that `--help` is quick. A single script is sure to run it, and
 * there esbuild would wrap each of some 800 modules in a function for nothing.
 */
export const eagerCommands = {
  name: "eager-commands",
  setup({ onLoad }) {
    onLoad({ filter: /src.cli.(load|\w+-only|commands.\w+)\.ts$/ }, ({ path }) => {
      const imports = [];
      const body = readFileSync(path, "utf8").replace(/(?<!typeof )import\(("\.[^"]+")\)/g, (_, module) => {
        const name = `eager${imports.length}`;
        imports.push(`import * as ${name} from ${module};`);
        return `Promise.resolve(${name})`;
      });
      return { contents: imports.join("") + body, loader: "ts" };
    });
  },
};

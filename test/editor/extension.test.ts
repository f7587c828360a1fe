import { join } from "node:path";
import { expect, test } from "vitest";
import { buildServer } from "../../editors/vscode/build-server.js";
import { scratch } from "../support/cli.js";
import { startServer } from "../support/language-client.js";
import { SMALL_NETWORK } from "../support/language.js";

test("the extension's server formats and compiles with no node_modules near it", async () => {
  const folder = scratch({ "package.json": '{ "type": "module" }' });
  await buildServer(join(folder, "dist"));
  const server = await startServer({}, [join(folder, "dist/server.js"), "--stdio"]);
  await server.type("p.ofc", `network{metric delay}\n${SMALL_NETWORK}switch t { dpid 2 }\nlink s:5 -- t:1\n`);
  expect(await server.ask("formatting", "p.ofc", { options: {} })).toMatchObject([
    { newText: expect.stringContaining("network { metric delay }") },
  ]);
  expect(await server.diagnostics("p.ofc", (found) => found.length > 0)).toContainEqual(
    expect.objectContaining({ code: "missing-delay" }),
  );
});

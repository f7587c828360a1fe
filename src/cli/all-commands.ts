import { runProgram } from "./program.js";

const NAMES =
  "init compile check fmt trace test annotate explain place relocate admit usage import diff plan apply destroy simulate graph lab lsp".split(
    " ",
  );

runProgram(
  Object.fromEntries(
    NAMES.map((name) => [
      name,
      () =>
        (async () => import(`./commands/${name}.ts`))().catch((error: Error) => {
          if (!error.message.startsWith("Module not found in bundle")) throw error;
          return { register() {} };
        }),
    ]),
  ),
);

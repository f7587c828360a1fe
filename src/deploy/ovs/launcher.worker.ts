// The helper process of launcher.ts. It ends when its parent does.
import { run, type Job } from "./run.js";

process.on("message", async ({ id, job }: { id: number; job: Job }) => {
  const outcome = await run(job).catch(() => undefined);
  process.send!({ id, outcome }, () => {});
});

export interface Progress {
  /** Draws at once when due, so it also works inside a loop that never yields. */
  update(done: number, total?: number): void;
  /** Wipes the bar. Call it before printing anything else. */
  stop(): void;
}

const QUIET_MS = 300;

/** A bar on standard error. It appears only on a terminal, and only once the work has taken a moment. */
export async function startProgress(label: string, total: number): Promise<Progress> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return { update() {}, stop() {} };
  const { SingleBar } = (await import("cli-progress")).default;
  // The cursor and line wrapping are left alone, so that Ctrl-C leaves nothing to restore.
  const bar = new SingleBar({
    format: "{label} [{bar}] {percentage}%",
    barsize: 30,
    stream: process.stderr,
    clearOnComplete: true,
    linewrap: true,
    gracefulExit: false,
  });
  const began = performance.now();
  let shown = false;
  return {
    update(done, newTotal = total) {
      total = newTotal;
      if (!shown && performance.now() - began < QUIET_MS) return;
      if (!shown) bar.start(total, done, { label });
      shown = true;
      bar.setTotal(total);
      bar.update(done);
    },
    stop: () => bar.stop(),
  };
}

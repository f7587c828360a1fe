const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs synchronous work to its end. A Ctrl-C that comes meanwhile takes effect afterwards. */
export function uninterrupted<T>(work: () => T): T {
  if (SIGNALS.every((signal) => process.listeners(signal).includes(resend))) return work();
  for (const signal of SIGNALS) process.on(signal, resend);
  try {
    return work();
  } finally {
    // Node hands over a waiting signal in the next full turn of its event loop.
    setImmediate(() => setImmediate(release));
  }
}

function release(): void {
  for (const signal of SIGNALS) process.off(signal, resend);
}

function resend(signal: NodeJS.Signals): void {
  release();
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

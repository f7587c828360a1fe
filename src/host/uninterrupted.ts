const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

let holders = 0;
let waiting: NodeJS.Signals | undefined;

function keep(signal: NodeJS.Signals): void {
  waiting = signal;
}

/** Keeps Ctrl-C and its like from ending the process until the returned function is called. */
export function holdSignals(): () => void {
  if (holders++ === 0) for (const signal of SIGNALS) process.on(signal, keep);
  return () => void signalIsWaiting().then(release);
}

export async function signalIsWaiting(): Promise<boolean> {
  // Node hands over a signal only in a full turn of its event loop.
  await new Promise((resume) => setImmediate(() => setImmediate(resume)));
  return waiting !== undefined;
}

function release(): void {
  if (--holders > 0) return;
  for (const signal of SIGNALS) process.off(signal, keep);
  // A command that listens for the signal itself has heard it already.
  if (waiting && process.listenerCount(waiting) === 0) process.kill(process.pid, waiting);
  waiting = undefined;
}

/** Runs synchronous work to its end. A Ctrl-C that comes meanwhile takes effect afterwards. */
export function uninterrupted<T>(work: () => T): T {
  const resume = holdSignals();
  try {
    return work();
  } finally {
    resume();
  }
}

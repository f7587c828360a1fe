// The access logs that `relocate`, `admit` and `usage` are given, and who and where their requests come from.
import { posix } from "node:path";
import { Refusal, type Diagnostics } from "../diagnostics/diagnostic.js";
import type { Files } from "../formats/files.js";
import { expandPattern, isPattern } from "../formats/glob.js";
import type { LoggedRequest } from "../formats/requests/request.js";
import { streamRequests } from "../formats/requests/stream.js";
import { SkippedLines } from "../formats/skipped.js";
import type { Cache, Policy, Switch } from "../model/policy.js";
import { userFinder } from "../placement/demand/clients.js";
import { switchFinder } from "../placement/demand/tally.js";
import { formatAddress } from "../support/address-text.js";
import { memberName } from "./admitted-file.js";

export interface Log {
  readonly path: string;
  /** The name of the cache or the member that wrote it, where that is known. */
  readonly writer?: string;
}

/**
 * An argument is a file or a pattern, perhaps after `CACHE=`. Without that, a file or a folder that bears a cache's
 * name is that cache's. A file that is named twice counts once.
 */
export function findLogs(policy: Pick<Policy, "caches" | "exchanges">, files: Files, given: readonly string[]): Log[] {
  const members = policy.exchanges.flatMap((exchange) => exchange.members.map(memberName));
  const writers = new Set([...policy.caches.map(({ name }) => name), ...members]);
  const logs = new Map<string, Log>();
  for (const argument of given) {
    const [, writer, pattern = argument] = (!files.kind(argument) && /^([^=/]+)=(.+)$/s.exec(argument)) || [];
    if (writer !== undefined && !writers.has(writer)) {
      throw new Refusal("bad-usage", undefined, `"${writer}" in "${argument}" is not one of the policy's caches`);
    }
    const paths = !files.kind(pattern) && isPattern(pattern) ? expandPattern(files, ".", pattern) : [pattern];
    if (paths.length === 0) throw new Refusal("unreadable-file", undefined, `no file matches ${pattern}`);
    for (const path of paths) {
      const names = [posix.basename(path).split(".")[0], posix.basename(posix.dirname(path))];
      const log = { path, writer: writer ?? names.find((name) => writers.has(name)) };
      if (!logs.get(files.identity(path))?.writer) logs.set(files.identity(path), log);
    }
  }
  return [...logs.values()];
}

/** `take` returns nothing, or why it cannot use the request, in words that complete "3 lines …". */
export function eachRequest(
  files: Files,
  logs: readonly Log[],
  diagnostics: Diagnostics,
  hint: string,
  take: (request: LoggedRequest, writer: string | undefined) => string | undefined,
): void {
  let [taken, refused] = [0, 0];
  for (const { path, writer } of logs) {
    const skipped = new SkippedLines();
    const refusedBefore = refused;
    for (const request of streamRequests(files, path, skipped)) {
      const reason = take(request, request.cache ?? writer);
      if (reason === undefined) taken++;
      else {
        refused++;
        skipped.count(reason, request.key);
      }
    }
    skipped.report(diagnostics, path, undefined, refused > refusedBefore ? hint : undefined);
  }
  if (taken === 0 && refused > 0) {
    throw new Refusal("no-usable-requests", undefined, "no request in the logs could be counted", { hint });
  }
}

/** Preloads, drops and health checks come over loopback. */
export function isLoopback(client: string | undefined): boolean {
  return client === "127.0.0.1" || client === "::1";
}

/** Whether it shows demand for an object that a cache could hold. */
export function asksForObject({ method = "GET", status = 200, client }: LoggedRequest): boolean {
  return method === "GET" && [200, 203, 206, 304].includes(status) && !isLoopback(client);
}

/** Finds a cache by its name or by an address of its own. */
export function cacheFinder(policy: Policy): (client: string | undefined) => Cache | undefined {
  const caches = new Map<string, Cache>();
  for (const cache of policy.caches) {
    for (const key of [cache.name, ...cache.addresses.map(formatAddress)]) caches.set(key, cache);
  }
  return (client) => (client === undefined ? undefined : caches.get(client.replace(/^::ffff:(?=\d+\.)/, "")));
}

/** The switches at which a request may have been made, with shares that sum to 1. Empty where nothing tells. */
export function placeFinder(policy: Policy): (request: LoggedRequest, writer?: string) => [Switch, number][] {
  const [findSwitch, findCache, findUser] = [switchFinder(policy), cacheFinder(policy), userFinder(policy.users)];
  return ({ place, client }, writer) => {
    const told = place === undefined ? findCache(client)?.at.switch : findSwitch(place);
    if (told || place !== undefined) return told ? [[told, 1]] : [];
    const user = client === undefined ? undefined : findUser(client);
    const usual = [...(user?.demand ?? [])].filter(([, amount]) => amount > 0);
    const logger = usual.length === 1 ? undefined : findCache(writer);
    if (logger) return [[logger.at.switch, 1]];
    const sum = usual.reduce((total, [, amount]) => total + amount, 0);
    return usual.map(([at, amount]) => [at, amount / sum]);
  };
}

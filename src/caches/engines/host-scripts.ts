// The scripts that run beside an engine.
import type { Duties } from "./duties.js";
import { curlThrough, HEALTH_PATH, scriptFile, type CacheFile, type EngineWriter } from "./engine.js";
import { findDevices } from "./firewall.js";

const HERE = `cd -- "$(dirname -- "$0")"`;

export function runScript(duties: Duties, engine: EngineWriter): CacheFile {
  const folders = engine.folders.join(" ");
  return scriptFile(
    "run.sh",
    duties.cache,
    `Sets up the host and runs ${engine.title} in the foreground. Run it as root.`,
    `${HERE}
sh ./firewall.sh
mkdir -p ${folders}
chown ${engine.account} ${folders}
${engine.start(duties)}`,
  );
}

export function healthScript({ cache, port }: Duties): CacheFile {
  const probe =
    cache.engine === "none"
      ? `{ echo "Usage: health.sh COMMAND..., where the command succeeds while the cache works." >&2 && exit 1; }`
      : `set -- curl -q -s -o /dev/null --max-time "\${OFCC_HEALTH_TIMEOUT:-2}" --noproxy '*' http://127.0.0.1:${port}${HEALTH_PATH}`;
  return scriptFile(
    "health.sh",
    cache,
    `Holds the cache's port down while the engine does not answer, which is how the switch learns to use "else".
Run it as root, and manage this host through another interface. "health.sh COMMAND..." uses that probe instead.
"health.sh --once" only probes, and gives the answer as its exit status.`,
    `interval=\${OFCC_HEALTH_INTERVAL:-1}
once=false
if [ "\${1:-}" = --once ]; then once=true && shift; fi
[ $# -gt 0 ] || ${probe}
if $once; then exec "$@"; fi

${findDevices(cache)}
device=$(echo "$devices" | head -n 1)

# A link that goes down loses its routes. They are kept on disk, so that this script may be restarted meanwhile.
saved=/run/ofcc-routes-$device

take_down() {
  for name in $devices; do
    setting=/proc/sys/net/ipv6/conf/$name/keep_addr_on_down
    [ ! -e "$setting" ] || echo 1 >"$setting"
  done
  ip -6 route save >"$saved.6" || true
  ip -4 route save >"$saved.4"
  ip link set dev "$device" down
  echo "The engine does not answer: $device is down."
}

bring_up() {
  ip link set dev "$device" up
  for family in 4 6; do ip -$family route restore <"$saved.$family" 2>/dev/null || true; done
  rm -f "$saved.4" "$saved.6"
  echo "The engine answers: $device is up."
}

failures=0
while :; do
  if "$@"; then
    failures=0
    [ ! -e "$saved.4" ] || bring_up
  else
    failures=$((failures + 1))
    [ "$failures" -lt 2 ] || [ -e "$saved.4" ] || take_down
  fi
  sleep "$interval"
done`,
  );
}

export function preloadScript(duties: Duties): CacheFile {
  const purpose = "Fetches each URL of preload.txt through the running engine, so that it is stored.";
  const fetch = curlThrough(duties, "--fail --connect-timeout 10 --speed-limit 1 --speed-time 60");
  return scriptFile("preload.sh", duties.cache, purpose, forEachUrl("preload.txt", "fetch", fetch));
}

export function dropScript(duties: Duties, engine: EngineWriter): CacheFile {
  const purpose = "Removes the items of drop.txt, which have moved to other caches. Downloads under way go on.";
  return scriptFile("drop.sh", duties.cache, purpose, forEachUrl("drop.txt", "drop", engine.purge(duties)));
}

function forEachUrl(list: string, verb: string, command: string): string {
  return `${HERE}

${verb}() {
  ${command}
}

status=0
while IFS= read -r url; do
  ${verb} </dev/null || { printf 'Could not ${verb} %s\\n' "$url" >&2 && status=1; }
done <${list}
exit $status`;
}

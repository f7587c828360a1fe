// firewall.sh: brings steered traffic to the engine's ports, and keeps the engine from reaching what is not the web.
import { formatMac, formatPattern } from "../../support/address-text.js";
import type { Cache } from "../../model/policy.js";
import { formatRange } from "../../support/wording.js";
import { LINK_LOCAL } from "./clients.js";
import type { Duties } from "./duties.js";
import { scriptFile, when, type CacheFile, type EngineWriter } from "./engine.js";
import { hasPort } from "./steering.js";

const SSH_PORT = 22;
const DNS_PORT = 53;

/** Shell that sets `$devices`. Beside the port itself, its VLAN interfaces have the MAC too. */
export function findDevices(cache: Cache): string {
  return `mac=${formatMac(cache.mac)}
devices=$(ip -o link show | awk -v mac="link/ether $mac " 'index($0, mac) { sub(/[@:].*/, "", $2); print $2 }')
if [ -z "$devices" ]; then
  echo "No interface here has $mac, the policy's MAC for cache ${cache.name}." >&2
  exit 1
fi`;
}

export function firewallScript(duties: Duties, engine: EngineWriter): CacheFile {
  const { cache, port, intercept, arrivalPorts, outgoingPorts, barredIds } = duties;
  const arrival = (rule: string): string => `    echo "-A OFCC-REDIRECT -i $device -p tcp ${rule}"`;
  const redirects = [
    ...when(hasPort(arrivalPorts, SSH_PORT), arrival(`--dport ${SSH_PORT} -m addrtype --dst-type LOCAL -j RETURN`)),
    ...arrivalPorts.map((range) =>
      arrival(`--dport ${formatRange(range, ":")} -m addrtype --dst-type LOCAL -j REDIRECT --to-ports ${port}`),
    ),
    ...(intercept?.ports ?? []).map((range) =>
      arrival(
        `--dport ${formatRange(range, ":")} -m addrtype ! --dst-type LOCAL -j REDIRECT --to-ports ${intercept?.port}`,
      ),
    ),
  ];
  const refuse = "-j REJECT --reject-with tcp-reset";
  const filter = [
    ...when(
      intercept !== undefined,
      `-A OFCC-IN -p tcp --dport ${intercept?.port} -m conntrack ! --ctstate DNAT ${refuse}`,
    ),
    `-A OFCC-OUT -p tcp --syn -m owner --uid-owner ${engine.account} -j OFCC-FETCH`,
    `-A OFCC-FETCH -p tcp --dport ${DNS_PORT} -j RETURN`,
    `-A OFCC-FETCH -p tcp -m addrtype --dst-type LOCAL ${refuse}`,
    `-A OFCC-FETCH -p tcp -d $1 ${refuse}`,
    ...outgoingPorts.map((range) => `-A OFCC-FETCH -p tcp --dport ${formatRange(range, ":")} -j RETURN`),
    `-A OFCC-FETCH -p tcp ${refuse}`,
  ];
  const tools = cache.addresses.map(({ family }) => {
    const barred = [LINK_LOCAL[family], ...barredIds.filter((ids) => ids.family === family)];
    return `apply ${family === 4 ? "iptables" : "ip6tables"} ${barred.map(formatPattern).join()}`;
  });
  const purpose = `Redirects steered traffic to ${engine.title}, and keeps it from fetching from this host, from link-local
addresses and from ports that the policy does not name. Safe to run again. "firewall.sh remove" undoes it.`;
  return scriptFile(
    "firewall.sh",
    cache,
    purpose,
    `action=\${1:-add}
case $action in add | remove) ;; *) echo "Usage: firewall.sh [remove]" >&2 && exit 1 ;; esac

${findDevices(cache)}

# rules BARRED-PREFIXES
rules() {
  printf '%s\\n' '*nat' ':OFCC-REDIRECT - [0:0]'
${when(redirects.length > 0, "  for device in $devices; do", ...redirects, "  done\n").join("\n")}  cat <<END
COMMIT
*filter
:OFCC-IN - [0:0]
:OFCC-OUT - [0:0]
:OFCC-FETCH - [0:0]
${filter.join("\n")}
COMMIT
END
}

# hook TOOL TABLE BUILT-IN-CHAIN OUR-CHAIN
hook() {
  if "$1" -w -t "$2" -C "$3" -j "$4" 2>/dev/null; then
    [ "$action" = add ] || "$1" -w -t "$2" -D "$3" -j "$4"
  else
    [ "$action" = remove ] || "$1" -w -t "$2" -I "$3" -j "$4"
  fi
  [ "$action" = add ] || { "$1" -w -t "$2" -F "$4" && "$1" -w -t "$2" -X "$4"; }
}

apply() {
  rules "$2" | "$1-restore" -w --noflush
  hook "$1" nat PREROUTING OFCC-REDIRECT
  hook "$1" filter INPUT OFCC-IN
  hook "$1" filter OUTPUT OFCC-OUT
  [ "$action" = add ] || { "$1" -w -F OFCC-FETCH && "$1" -w -X OFCC-FETCH; }
}

${tools.join("\n")}`,
  );
}

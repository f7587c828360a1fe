// Which of this machine's bridges an ovs-ofctl target leads to.
import { existsSync, realpathSync } from "node:fs";
import { parse, resolve } from "node:path";

/** Undefined unless the target's socket is a bridge's own, in OVS's folder. Links to either are followed. */
export function localBridge(address: string): string | undefined {
  const folder = process.env.OVS_RUNDIR || "/var/run/openvswitch";
  const socket = socketsTried(address)
    .map((path) => resolve(folder, path))
    .find((path) => existsSync(path));
  if (socket === undefined || !existsSync(folder)) return undefined;
  const { dir, name, ext } = parse(realpathSync(socket));
  return ext === ".mgmt" && dir === realpathSync(folder) ? name : undefined;
}

/** In the order of ovs-ofctl, which takes a target with no colon for a socket, a bridge, and then `TYPE@BRIDGE`. */
function socketsTried(address: string): string[] {
  if (address.startsWith("unix:")) return [address.slice("unix:".length)];
  return address.includes(":") ? [] : [address, `${address}.mgmt`, `${address.replace(/^[^@]*@/, "")}.mgmt`];
}

// Changes as `ovs-ofctl bundle` reads them.
import type { Masked } from "../../support/bits.js";
import { flowText, keyText, type Changes } from "../entries.js";

/** Groups come before the flows that name them and go after. Deletions come before additions, to make room. */
export function formatBundle({ flows, groups, purges }: Changes): string {
  const lines: string[] = [];
  for (const { after } of groups) if (after) lines.push(`group add_or_mod ${after.text}`);
  for (const { table, cookies } of purges) lines.push(`flow delete table=${table},${cookieFilter(cookies)}`);
  for (const { before, after } of flows) {
    if (!after) lines.push(`flow delete_strict cookie=0x${before!.cookie.toString(16)}/-1,${keyText(before!)}`);
  }
  // Unlike `modify`, `add` also sets the cookie and the timeouts. It keeps the counters.
  for (const { after } of flows) if (after) lines.push(`flow add ${flowText(after)}`);
  for (const { before, after } of groups) if (!after) lines.push(`group delete group_id=${before!.id}`);
  return `${lines.join("\n")}\n`;
}

export function cookieFilter({ value, mask }: Masked): string {
  return `cookie=0x${value.toString(16)}/0x${mask.toString(16)}`;
}

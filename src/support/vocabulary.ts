// What a policy allows, where the importers must know it too.

export const RESERVED: readonly string[] = ["any", "origin", "drop"];

/** OVS numbers no port of a switch higher. */
export const LAST_PORT = 0xfeff;

export function hasPolicyName(path: string): boolean {
  return /\.ofc$/i.test(path);
}

import type { Policy, Rule } from "../model/policy.js";
import { unique } from "../support/maps.js";
import type { Features } from "./features.js";
import { needsDestinationTable } from "./stages/destinations.js";
import { hasPortRanges } from "./stages/ports.js";
import { userTableOf } from "./stages/users.js";
import { perUserPlacement, type Source } from "./steering/sources.js";
import { TableLayout, type Table } from "./tables.js";

export function layOutTables(
  policy: Policy,
  features: Features,
  sources: ReadonlyMap<Rule, readonly Source[]>,
): TableLayout {
  const classes = unique(policy.rules.flatMap((rule) => rule.traffic));
  const audiences = [...sources.values()]
    .flat()
    .flatMap((source) => (source.kind === "audience" ? [[source.name, source.users] as const] : []));
  const placed = unique(policy.rules.map(perUserPlacement)).map((placement) => placement?.users ?? []);
  const needs: [boolean, ...Table[]][] = [
    [true, "entry", "divert", "ports", "rules", "forward"],
    [features.computed, "arrive", "learn-host", "egress", "hosts", "seen"],
    [features.tunnels, "untag"],
    [features.nat || features.content, "track", "tracked"],
    [features.nat || features.learn, "translate"],
    [features.learn, "look-up", "connection", "open", "confirm", "requests", "replies"],
    [features.content, "content"],
    [features.nicira && classes.some(hasPortRanges), "port-ranges"],
    [classes.some(needsDestinationTable), "destinations"],
    [true, ...[...new Map(audiences).values(), ...placed].flatMap((users) => unique(users.map(userTableOf)))],
  ];
  const needed = new Set(needs.flatMap(([used, ...tables]) => (used ? tables : [])));
  // With these in place from the start, the first group or address list adds flows and changes none.
  return new TableLayout(policy.network, needed, ["destinations", "users-by-ip", "users-by-mac"]);
}

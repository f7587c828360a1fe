import { Refusal } from "../diagnostics/diagnostic.js";
import type { Topology } from "../formats/topology/topology.js";
import { LAST_PORT } from "../support/vocabulary.js";

/** Hands out ports for what has none. They lie above all that the file mentions, so as not to land on a real host. */
export class FreePorts {
  private readonly last: number[];

  constructor(private readonly topology: Topology) {
    this.last = topology.nodes.map((node) => node.highestPort ?? 0);
  }

  take(node: number): number {
    if (this.last[node] < LAST_PORT) return ++this.last[node];
    const message = `this node would need a port above ${LAST_PORT}, the highest that a switch has`;
    throw new Refusal("topology-too-large", this.topology.nodes[node].span, message, {
      hint: "With --bare, no ports are needed for a gateway or caches.",
    });
  }
}

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { actionHex, niciraData } from "../../src/openflow/action-bytes.js";
import { formatFlow } from "../../src/openflow/ovs-text.js";
import { randomFlows } from "../support/random-flows.js";

test("resubmit has the bytes that Ryu is known to pass on", () => {
  expect(niciraData({ kind: "resubmit", table: 1 })).toBe("AA7/+AEAAAA=");
});

test("random actions have the bytes that OVS gives them", () => {
  const flows = randomFlows(1, 1500)
    .flows.filter(({ actions }) => actions.length > 0)
    .map((flow) => ({ ...flow, writeMetadata: undefined, goto: undefined }));
  const printed = execFileSync("ovs-ofctl", ["-O", "OpenFlow13", "-mmmmm", "parse-flows", "-"], {
    input: flows.map(formatFlow).join("\n"),
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  const messages = printed.split("OFPT_FLOW_MOD").slice(1);
  expect(messages).toHaveLength(flows.length);
  flows.forEach((flow, index) => {
    const rows = messages[index].matchAll(/^[0-9a-f]{8} {2}(.{48})/gm);
    const message = [...rows].map((row) => row[1].replace(/[ -]/g, "")).join("");
    const ours = flow.actions.map(actionHex).join("");
    const applyActions = `0004${(8 + ours.length / 2).toString(16).padStart(4, "0")}00000000${ours}`;
    expect(message.slice(-applyActions.length), formatFlow(flow)).toBe(applyActions);
  });
});

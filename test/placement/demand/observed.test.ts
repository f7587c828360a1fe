import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Diagnostics } from "../../../src/diagnostics/diagnostic.js";
import { placeOf } from "../../../src/diagnostics/source.js";
import { memoryFiles } from "../../../src/formats/memory-files.js";
import { loadPolicy } from "../../../src/model/load.js";
import { userFinder } from "../../../src/placement/demand/clients.js";
import { observedDemand } from "../../../src/placement/demand/observed.js";

const NETWORK = `switch core { dpid 1 }; switch ap1 { dpid 2 }; switch ap2 { dpid 3 }; switch ap3 { dpid 4 }
link core:1 -- ap1:1; link core:2 -- ap2:1; link core:3 -- ap3:1
gateway internet { at core:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
user guests { ip 10.9.0.0/16, fd00:9::/32 }
user ann { ip 10.9.0.7, fd00:9::7; mac 02:00:00:00:25:01 }
user bob { ip 10.0.25.2; demand ap1 3, ap2 1 }
`;

function observe(statements: string, more: Record<string, string | Uint8Array> = {}) {
  const files = memoryFiles({ "policy.ofc": NETWORK + statements, ...more });
  const diagnostics = new Diagnostics();
  const policy = loadPolicy("policy.ofc", files, diagnostics)!;
  expect(diagnostics.all).toEqual([]);
  const entries = [...observedDemand(policy, files, diagnostics)].flatMap(([user, amounts]) =>
    [...amounts].map(([at, amount]) => [`${user.name} ${at.name}`, amount]),
  );
  return { policy, demand: Object.fromEntries(entries), found: diagnostics.all };
}

const squid = (client: string) => `1700000000.000 1 ${client} TCP_MISS/200 9 GET http://a.example/ - HIER_NONE/- -\n`;

test("a client is a name, a MAC in any spelling, or the longest prefix", () => {
  const find = userFinder(observe("").policy.users);
  const anns = [
    "ann",
    "020000002501",
    "02-00-00-00-25-01",
    "0200.0000.2501",
    "10.9.0.7",
    "::ffff:10.9.0.7",
    "[fd00:9::7]:80",
  ];
  expect(anns.map((client) => find(client)?.name)).toEqual(anns.map(() => "ann"));
  expect(["10.9.0.8", "fd00:9::8"].map((client) => find(client)?.name)).toEqual(["guests", "guests"]);
  expect(["10.8.256.7", "Ann", "constructor", "::1", ""].filter((client) => find(client))).toEqual([]);
});

test("plain movement counts associations, and says what it skipped", () => {
  const { demand, found } = observe('movement "traces/*"', {
    "traces/020000002501.log.mv": "1 ap1\n2 OFF\n3 ap1\n4 ap2\n5 attic\nhalf a li",
    "traces/all.csv.gz": gzipSync("time,user,ap\n6,ann,ap2\n7,eve,ap1\n8,10.0.25.2,ap3\n"),
  });
  expect(demand).toEqual({ "ann ap1": 2, "ann ap2": 2, "bob ap3": 1 });
  expect(found.map(({ code, span, related }) => [code, placeOf(span!), placeOf(related![0].span)])).toEqual([
    ["skipped-lines", "policy.ofc:7", "020000002501.log.mv:6"],
  ]);
  expect(found[0].message).toMatch(/^skipped 3 lines.*no switch \(such as "attic"\).*1 in no known format.*"eve"/);
});

test("a prediction trains on the earliest records, and never looks at the rest", () => {
  const trace = "time,user,ap\n5,ann,ap3\n6,ann,ap3\n1,ann,ap1\n2,ann,ap1\n3,ann,ap2\n4,ann,ap1\n";
  const predict = (settings: string) => observe(`movement "t" { predict markov; ${settings} }`, { t: trace }).demand;
  expect(predict("train 67%")).toEqual({ "ann ap1": 1.25, "ann ap2": 0.75 });
  expect(predict("train 67%; mobility 100%")).toEqual({ "ann ap1": 1, "ann ap2": 1 });
  expect(Object.keys(predict("train 67%; randomness 100%"))).toEqual(["ann ap1", "ann ap2", "ann ap3"]);
  expect(Object.values<number>(predict("train 100%")).reduce((a, b) => a + b)).toBeCloseTo(6);
});

test("a request counts where it was made, or is shared among its user's switches", () => {
  const { demand, found } = observe('requests "logs/*"', {
    "logs/access.log": squid("10.0.25.2").repeat(8) + squid("10.9.1.1"),
    "logs/table.csv": "client,at,url\nann,ap3,/a\nbob,ap3,/b\n",
  });
  expect(demand).toEqual({ "bob ap1": 6, "bob ap2": 2, "bob ap3": 1, "ann ap3": 1 });
  expect(found[0].message).toMatch(/^skipped 1 line .*no `at`.*"guests"/);
});

test("a trace tells where a user's requests were made", () => {
  const files = { "ann.mv": "1 ap1\n2 ap2\n", log: squid("10.9.0.7").repeat(10) };
  expect(observe('requests "log"; movement "ann.mv"', files).demand).toEqual({ "ann ap1": 6, "ann ap2": 6 });
});

test("each unreadable source is an error", () => {
  const { found } = observe('requests "a"; movement "b"', {
    a: "hello",
    b: gzipSync("1 ap1\n".repeat(99)).subarray(0, 16),
  });
  expect(found.map(({ code }) => code).sort()).toEqual(["unknown-log-format", "unreadable-file"]);
});

test.each([
  ["movement", "", "found no record in this trace"],
  ["movement", "time,user,ap\n", "found no record in this trace"],
  ["requests", "", "found no record in this log"],
])("%s that holds only %j is a warning", (statement, text, message) => {
  expect(observe(`${statement} "data"`, { data: text }).found).toMatchObject([{ code: "no-records", message }]);
});

test("an empty log beside a full one is quiet, and two statements add up", () => {
  const logs = { "a.log": "", "b.log": squid("10.0.25.2") };
  expect(observe(`requests "*.log"; requests "b.log"`, logs)).toMatchObject({
    demand: { "bob ap1": 1.5, "bob ap2": 0.5 },
    found: [],
  });
});

// Each limit that the manual states, passed by a file and tried with the real command under a cap on memory and time.
import { execFileSync, spawnSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ofccPath, scratch } from "./support/cli.js";

type Inputs = Record<string, string | Uint8Array>;
type Case = [what: string, command: string, inputs: () => Inputs, refusal: string];

const QUICK = { megabytes: 512, seconds: 20 };
const AT_FULL_SIZE = { megabytes: 4000, seconds: 150 };

/** The system ends the command once it takes more memory or CPU time than this. `timeout` ends one that only waits. */
function capped(command: string, cwd: string, { megabytes, seconds } = QUICK) {
  const node = `"${process.execPath}" --max-old-space-size=${megabytes * 0.75} "${ofccPath}"`;
  const script = `ulimit -c 0 -d ${megabytes * 1024} -t ${seconds}; exec ${node} ${command}`;
  const env = { PATH: process.env.PATH };
  return spawnSync("bash", ["--norc", "-c", script], {
    cwd,
    env,
    encoding: "utf8",
    timeout: 8000 * seconds,
    maxBuffer: 1 << 26,
  });
}

function expectRefusal({ status, stderr }: ReturnType<typeof capped>, refusal: string) {
  expect(stderr.slice(0, 2000) + stderr.slice(-2000)).toContain(refusal);
  expect(status).toBe(1);
}

const many = (count: number, make: (index: number) => string, between = "\n") =>
  Array.from({ length: count }, (_, index) => make(index)).join(between);
const address = (index: number) => `10.${128 + (index >> 16)}.${(index >> 8) & 255}.${index & 255}`;
/** A megabyte of gzip that unpacks to a gigabyte of one line. */
const bomb = () => Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(1 << 20, "a"))));

const SITE = `switch s { dpid 1 }
gateway g { at s:1; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache c { at s:2; mac 02:00:00:00:00:02; ip 10.0.0.2 }
traffic web { tcp 80 }
steer web -> c
`;
const SIMULATE = "simulate --size 1MB --requests";
const RANGES = "Each port of a range in `at` is a flow, for each user";
const ranged = (users: number, more = "") =>
  `${many(users, (n) => `user u${n} { ip ${address(n)}; at s:100..4000${more} }`)}\ntraffic t { tcp 81 }`;

function policy(what: string, text: () => string, refusal: string, beside = (): Inputs => ({})): Case {
  return [what, "compile p.ofc", () => ({ "p.ofc": SITE + text(), ...beside() }), refusal];
}

function topology(what: string, text: () => string, refusal: string, beside = (): Inputs => ({})): Case {
  return [what, "import t", () => ({ t: text(), ...beside() }), refusal];
}

function chain(length: number, text: (next: number) => string): Inputs {
  return Object.fromEntries(Array.from({ length }, (_, index) => [`f${index}`, text(index + 1)]));
}

// prettier-ignore
const CASES: Case[] = [
  ["an endless policy", "compile /dev/zero", () => ({}), "limit of 64 MiB"],
  ["gzip that is read whole", "import t", () => ({ t: bomb() }), "limit of 64 MiB"],
  ["gzip of a log", `${SIMULATE} log`, () => ({ log: bomb() }), "limit of 1 MiB"],
  ["an endless line of a log", `${SIMULATE} <(tr '\\0' a </dev/zero)`, () => ({}), "limit of 1 MiB"],
  ["an endless quoted cell", `${SIMULATE} <(printf 'url\\n"'; yes)`, () => ({}), "not closed within the limit of 1 MiB"],
  policy("a line of a table", () => 'users "u"', "limit of 1 MiB", () => ({ u: `name,ip\na${",".repeat(2 << 20)}` })),
  policy("a line of a policy", () => "a".repeat(6 << 20), "limit of 4 MiB"),
  policy("a name", () => `traffic ${"a".repeat(201)}`, "at most 200 characters"),
  policy("nested includes", () => 'include "f0"', "limit of 32", () => chain(40, (next) => `include "f${next}"`)),
  policy("a cycle of includes", () => 'include "f0"', "f0 -> f1 -> f0", () => chain(2, (next) => `include "f${next % 2}"`)),
  policy("nested blocks", () => "a {".repeat(20_000), "limit of 16"),
  policy("nested groups", () => `${many(1000, (n) => `group g${n} { members g${n + 1} }`)}\ngroup g1000`, "limit of 64"),
  policy("a cycle of groups", () => "group a { members b }\ngroup b { members a }", "a -> b -> a"),
  policy("a range of ports", () => "user u { ip 10.1.0.1; at s:10..60000 }", "limit of 4096 ports"),
  policy("errors", () => "?\n".repeat(20_000), "limit of 10000 errors"),
  policy("flows on a switch", () => `user u { ip ${many(1001, (n) => address(2 * n), ", ")}; mac ${many(1000, (n) => `02:00:00:01:${(n >> 4).toString(16).padStart(2, "0")}:${(n & 15).toString(16)}0`, ", ")} }\ntraffic t { tcp 81 }\nsteer t from u -> c`, "limit of 1000000 flows on one switch"),
  policy("ranges in a group", () => `${ranged(2000)}\ngroup all { members ${many(2000, (n) => `u${n}`, ", ")} }\nsteer t from all -> c`, RANGES),
  policy("ranges in one rule", () => `${ranged(2000)}\nsteer t from ${many(2000, (n) => `u${n}`, ", ")} -> c`, RANGES),
  policy("a range in many rules", () => `${ranged(1)}\n${many(2000, (n) => `traffic t${n} { tcp ${100 + n} }\nsteer t${n} from u0 -> c`)}`, RANGES),
  policy("ranges times classes", () => `${ranged(200)}\ntraffic v { tcp 82; udp 82 }\nsteer t, v from ${many(200, (n) => `u${n}`, ", ")} -> c`, RANGES),
  policy("ranges times services", () => `${ranged(200)}\ntraffic v { tcp 81, 82 }\nsteer t -> origin\nsteer v from ${many(200, (n) => `u${n}`, ", ")} -> c`, RANGES),
  policy("a range that crosses other users", () => `user wide { ip 10.128.0.0/9; at s:100..4000 }\n${many(2000, (n) => `user u${n} { ip ${address(n)} }`)}\ngroup all { members wide, ${many(2000, (n) => `u${n}`, ", ")} }\ntraffic t { tcp 81 }\nsteer t from all -> c`, "Each port of a range"),
  policy("ranges placed per user", () => `${ranged(2000, "; demand s 1")}\nplacement p { k 1; per user }\nsteer t -> p`, RANGES),
  policy("ranges on many switches", () => `${many(30, (n) => `switch t${n} { dpid ${n + 2} }\nlink s:${n + 10} -- t${n}:1`)}\n${many(3000, (n) => `user u${n} { ip ${address(n)}; at t${n % 30}:100..4000 }`)}\ngroup all { members ${many(3000, (n) => `u${n}`, ", ")} }\ntraffic t { tcp 81 }\nsteer t from all -> c`, "limit of 10000000 flows in all"),
  policy("a scenario's objects", () => "scenario x { objects 10000001 }", "10000000"),
  policy("a scenario's seeds", () => "scenario x { objects 1; seeds 1001 }", "to 1000"),
  policy("a scenario's hosts", () => `scenario x { objects 1; hosts ${many(101, () => "s 10000", ", ")} }`, "limit of 1000000 hosts"),
  policy("a scenario's sweeps", () => `scenario x { objects 1; ${many(2, (n) => `sweep ${["repeats", "own"][n]} ${many(40, (share) => `${share}%`, ", ")}`)} }`, "limit of 1000"),
  topology("XML entities", () => `<!DOCTYPE g [<!ENTITY e0 "x">${many(30, (n) => `<!ENTITY e${n + 1} "&e${n};&e${n};">`)}]><g>&e30;</g>`, "XML entities are refused"),
  topology("YAML aliases", () => `dps: &a0 {}\n${many(30, (n) => `k${n}: &a${n + 1} [*a${n}, *a${n}]`)}`, "limit of 2000000 values"),
  topology("YAML values", () => `dps: [${"a,".repeat(4_000_000)}]`, "limit of 1000000 values"),
  topology("empty YAML values", () => `dps:\n${"-\n".repeat(4_000_000)}`, "limit of 1000000 values"),
  topology("JSON values", () => `[${"{},".repeat(2_000_000)}{}]`, "limit of 1000000 values"),
  topology("the size of YAML", () => `dps: ${"a".repeat(8 << 20)}`, "limit of 8 MiB"),
  topology("nested JSON", () => "[".repeat(100_000), "limit of 64 levels"),
  topology("nested XML", () => "<graphml>".repeat(100_000), "limit of 64 levels"),
  topology("nested GML", () => "graph [ ".repeat(100_000), "limit of 64 levels"),
  topology("Faucet's includes", () => "include: [f0]", "limit of 64 levels", () => chain(70, (next) => `include: [f${next}]`)),
  topology("nodes", () => many(50_001, (n) => `a${n} b${n} 1`), "limit of 100000 nodes"),
  topology("buildings", () => `ap,x,y\n${many(10_001, (n) => `b${n}AP1,${n},0`)}`, "limit of 10000 buildings"),
  topology("links between all points", () => `1 1\n1500 1 1\n${many(1500, (n) => `${n} ${n} 0 1`)}`, "limit of 1000000 links"),
];

// prettier-ignore
const LONG_CASES: Case[] = [
  policy("words and signs", () => "a b c d e f g h\n".repeat(2_000_000), "limit of 4000000 words and signs"),
  policy("members of inner groups", () => `users "u"\n${many(1100, (n) => `group g${n} { members all }`)}`, "limit of 10000000 members", () => ({ u: `name,ip,group\n${many(10_000, (n) => `u${n},${address(n)},all`)}` })),
  policy("flows in all", () => `${many(120, (n) => `switch t${n} { dpid ${n + 2} }\nlink s:${n + 10} -- t${n}:1`)}\ntraffic t { to file "l" }\nsteer t -> c`, "limit of 10000000 flows in all", () => ({ l: many(100_000, (n) => address(2 * n)) })),
  policy("ragged rows", () => 'users "u"', "limit of 10000 errors", () => ({ u: `name,ip\n${"a,b,c\n".repeat(10_000_000)}` })),
  topology("links", () => `from,to\n${"a,b\n".repeat(15_000_000)}`, "limit of 1000000 links"),
  topology("access points", () => `ap,x,y\n${"a,1,1\n".repeat(10_000_000)}`, "limit of 100000 nodes"),
  topology("XML elements", () => `<graphml>${"<a/>".repeat(15_000_000)}`, "limit of 2000000 elements"),
  topology("GML keys", () => `graph [ ${"a[]\n".repeat(15_000_000)}`, "limit of 2000000 keys"),
  topology("SNDlib's lines", () => `NODES (\n${"a\n".repeat(30_000_000)}`, "limit of 2000000 lines"),
  ["URLs to admit", `admit p.ofc --requests <(echo time,url; seq -f 1,http://a.example/%.0f 5000001)`, () => ({ "p.ofc": `${SITE}exchange x { caches c; controller 198.51.100.7:3128; admit 2 per 1d }` }), "limit of 5000000 URLs"],
];

describe("past a limit, the refusal names it", () => {
  test.each(CASES)("%s", (_, command, inputs, refusal) => expectRefusal(capped(command, scratch(inputs())), refusal));

  // These must first read millions of entries, and take minutes together.
  test.runIf(process.env.OFCC_LONG_TESTS).each(LONG_CASES)("%s", { timeout: 0 }, (_, command, inputs, refusal) =>
    expectRefusal(capped(command, scratch(inputs()), AT_FULL_SIZE), refusal),
  );

  test("a file's size", () => {
    const cwd = scratch({ "p.ofc": `${SITE}users "u"`, u: "" });
    truncateSync(join(cwd, "u"), 2 ** 32);
    expectRefusal(capped("compile p.ofc", cwd), "limit of 64 MiB");
  });
});

describe("a pipe or a device", () => {
  function withPipe(text: string, pipe: string) {
    const cwd = scratch({ "p.ofc": SITE + text });
    execFileSync("mkfifo", [join(cwd, pipe)]);
    return cwd;
  }

  test("is refused wherever a policy names it", () => {
    const text = `include "pipe"\nusers "/dev/zero"\ntraffic t { to file "pipe" }\nmovement "-"\nscenario x { requests "pipe" }`;
    const { stderr } = capped("compile p.ofc", withPipe(text, "pipe"));
    expect(stderr.match(/it is a pipe or a device/g)).toHaveLength(5);
  });

  test("is refused in the lock's place", () => {
    const cwd = withPipe("placement near { k 1 }\ntraffic t { tcp 81 }\nsteer t -> near", "p.ofc.lock");
    expectRefusal(capped("compile p.ofc", cwd), "p.ofc.lock: it is a pipe or a device");
  });

  test("is read where the command line names it", () => {
    const cwd = scratch({ "p.ofc": SITE, a: "time,url,size\n1,x,5\n4,y,5\n", b: "time,url,size\n2,x,5\n3,z,5\n" });
    expect(capped("compile <(cat p.ofc)", cwd).status).toBe(0);
    const [merged] = JSON.parse(capped("simulate --json --size 5B --requests - <(cat b) <a", cwd).stdout).runs;
    expect(merged).toMatchObject({ requests: 4, hits: 1 });
  });
});

test("tables and lists of little but blank lines are within the caps", () => {
  const blanks = "\r\n".repeat(10_000_000);
  const text = `${SITE}users "u"\ntraffic t { to file "l" }\nsteer t from ann -> c`;
  const cwd = scratch({ "p.ofc": text, u: `name,ip\n${blanks}ann,10.1.0.1`, l: `${blanks}192.0.2.1` });
  expect(capped("compile p.ofc", cwd).status).toBe(0);
});

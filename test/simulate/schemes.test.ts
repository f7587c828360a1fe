import { describe, expect, it } from "vitest";
import { replay, simulate, TREE } from "./support.js";

const EDGE = `${TREE}\nsteer web from alice -> one else top else origin\nsteer web -> two`;
const counts = (run: { caches?: readonly { name: string; requests: number; hits: number }[] }) =>
  run.caches!.map(({ name, requests, hits }) => `${name} ${hits}/${requests}`).join(", ");

describe("the policy and its baselines", () => {
  // A miss at an access point crosses two links and waits 2 × (2 + 3 + 50) ms.
  it.each([
    ["policy", 1, 4000, 220],
    ["none", 0, 6000, 330],
    ["gateway", 2, 6000, 130],
    ["switches", 2, 3000, 114],
    ["buildings", 2, 4000, 118],
  ])("%s has %i hits, a load of %i and %i ms of delay in all", (scheme, hits, load, ms) => {
    const [run] = replay(EDGE, ["1 alice a", "2 alice a", "3 bob a"]).of(scheme);
    expect(run).toMatchObject({ requests: 3, hits, load, originBytes: 1000 * (3 - hits) });
    expect(run.delayMs).toBeCloseTo(ms / 3);
    expect(run.savedOverNone).toBeCloseTo(1 - load / 6000);
  });

  it("adds the access link's delay, its time to send, and a round trip for each loss", () => {
    const { own } = replay(
      EDGE,
      ["1 alice a", "2 alice a"],
      "warmup 1; access { delay 1ms; bandwidth 2Mbps; loss 50% }",
    );
    expect(own).toMatchObject({ requests: 1, hits: 1, load: 0, delayMs: 2 + 4 + 2 });
  });

  it("divides storage among the caches in use, and gives each baseline as much", () => {
    const { own, of } = replay(EDGE, ["1 alice a", "2 alice b", "3 alice a", "4 bob c"], "storage 2kB");
    expect(own.caches).toMatchObject([
      { name: "one", size: 1000 },
      { name: "two", size: 1000 },
    ]);
    expect([own.hits, of("gateway")[0].hits, of("switches")[0].hits]).toEqual([0, 1, 0]);
  });

  it("fails over, drops, and leaves other ports alone, as the flows do", () => {
    expect(counts(replay(EDGE, ["1 alice a"], "down one").own)).toBe("top 0/1");
    const { own } = replay(
      EDGE,
      ["1 bob a", "2 alice https://example.com/a", "3 alice https://example.com/a"],
      "down two",
    );
    expect(own).toMatchObject({ dropped: 1, requests: 2, hits: 0, cachesInUse: 0 });
  });

  it("steers a URL with an address by that address", () => {
    const policy = `${TREE}\ntraffic news { tcp 80; to 203.0.113.0/28 }\nsteer news -> top\nsteer web -> one`;
    const rows = ["1 alice http://203.0.113.5/a", "2 alice http://203.0.113.99/a", "3 alice b"];
    expect(counts(replay(policy, rows).own)).toBe("one 0/2, top 0/1");
    expect(counts(simulate(`${policy}\nscenario s { objects 9; steps 5; traffic news }`).own)).toMatch(/^top .\/5$/);
  });

  it("serves users who have only IPv6", () => {
    const policy = `${TREE.replace("10.0.1.2;", "10.0.1.2, fd00::2;")}\nuser six { ip fd00::6 }\nsteer web -> one`;
    expect(counts(replay(policy, ["1 fd00::6 a", "2 six a"]).own)).toBe("one 1/2");
  });

  it("spreads connections over a pool", () => {
    const { own } = simulate(
      `${TREE}\npool farm { caches one, two, top }\nsteer web -> farm\nscenario s { objects 9; steps 3000; seeds 1 }`,
    );
    expect(own.caches!.map(({ requests }) => Math.round(requests / 200))).toEqual([5, 5, 5]);
  });

  it("obeys never, reserve and preload", () => {
    const policy = EDGE.replace(
      "10.0.1.2;",
      '10.0.1.2; size 2kB; never "bank.example"; reserve "cdn.example" 1kB; preload "first.txt";',
    );
    const hits = (...urls: string[]) =>
      replay(
        policy,
        urls.map((url) => `1 alice ${url}`),
        "",
        { "first.txt": "http://example.com/p" },
      ).own.hits;
    expect(hits("http://www.bank.example/a", "http://www.bank.example/a")).toBe(0);
    expect(hits("http://cdn.example/a", "b", "c", "http://cdn.example/a", "b")).toBe(1);
    expect(hits("p", "p")).toBe(2);
  });

  it("solves a placement again for each k, whatever the lock says", () => {
    const policy = `${TREE}\nplacement home { k 1 }\nsteer web -> home\nscenario s { objects 9; steps 99; seeds 1; sweep k 1, 2 }`;
    const runs = simulate(policy).of("policy");
    expect(runs.map(({ settings, caches }) => [settings.k, caches!.map(({ name }) => name)])).toEqual([
      [1, ["one"]],
      [2, ["one", "two"]],
    ]);
  });

  it("warns of clients that are no user, unless the scenario places them", () => {
    const rows = ["1 alice a", "2 192.0.2.7 a"];
    expect(replay(EDGE, rows).warnings).toMatchObject([{ message: expect.stringMatching(/^1 of 2 requests/) }]);
    expect(replay(EDGE, rows, "users alice; hosts ap2 1").warnings).toEqual([]);
  });

  it("warns when no request reaches a cache", () => {
    expect(replay(`${TREE}\nsteer web from bob -> two`, ["1 alice a"]).warnings).toMatchObject([
      { code: "not-simulated" },
    ]);
  });
});

describe("an exchange", () => {
  const exchange = (more: string) => `${EDGE}\nexchange ix { caches one, two; controller top; ${more} }`;

  it("serves a miss from another member through the controller, and stores it", () => {
    const { own } = replay(exchange(""), ["1 alice a", "2 bob a", "3 bob a"]);
    expect(own).toMatchObject({ hits: 2, peerHits: 1, peerBytes: 1000, originBytes: 1000, load: 2000 + 4000 });
    expect(own.delayMs).toBeCloseTo((10 + 110 + 20) / 3);
  });

  it("stores from the origin only what reached the threshold when the period ends", () => {
    const rows = ["0 alice a", "1 alice a", "2 alice a", "3 alice b", "10 alice a", "11 alice b", "21 alice b"];
    expect(replay(exchange("admit 2 per 10s"), rows).own).toMatchObject({ hits: 1, admitted: 1, originBytes: 7000 });
  });

  it("pushes to the members that asked often enough", () => {
    const rows = [...Array(40).fill("0 alice a"), ...Array(200).fill("1 bob a"), "500000 bob a", "500001 alice a"];
    const { own } = replay(exchange("admit 999 per 2d; push 200 per 5d"), rows);
    expect([own.pushed, own.peerHits, counts(own)]).toEqual([1, 1, "one 0/41, top 0/0, two 1/201"]);
  });

  it("can assume its shares", () => {
    const { own } = simulate(
      `${exchange("")}\nscenario s { objects 9; steps 5000; seeds 1; assume { local 10%; peer 30% } }`,
    );
    expect(own.hitRate).toBeCloseTo(0.4, 1.3);
    expect(own.peerHits! / 5000).toBeCloseTo(0.3, 1.3);
  });
});

describe("a catalogue", () => {
  const content = (more = "") =>
    `${EDGE}\ncontent items { prefix 10.128.0.0/16; bits cache 2, item 14; caches top = 1, one = 2, two = 3; ${more} }`;
  // The item starts at ap1. It moves once bob's requests outweigh alice's one and the move: after his third.
  const rows = ["0 alice a", "1 bob a", "2 bob a", "3 bob a", "4 bob a"];

  it("is served by each item's own cache", () => {
    const more = { "items.csv": "url,cache,item\nhttp://example.com/a,top,1\n" };
    expect(counts(replay(content('items "items.csv"'), rows, "", more).own)).toBe("top 4/5");
  });

  it.each([
    ["per-item", "", 3, 0, 1],
    ["proxy", "", 0, 2, 0],
    ["proxy", "ttl 2s", 0, 1, 0],
    ["hybrid", "", 0, 2, 3],
    ["hybrid", "switch-weight 0.5", 3, 0, 4],
  ])("moves an item under %s %s", (mode, more, switchOperations, proxyOperations, fullestSwitchFlows) => {
    const { own } = replay(content(more), rows, `relocate items { mode ${mode} }`);
    expect(own).toMatchObject({ relocations: 1, hits: 4, switchOperations, proxyOperations, fullestSwitchFlows });
    expect(own.load).toBe(2000 + 3 * 2000 + 2000);
  });

  it("moves nothing until the interval ends", () => {
    expect(replay(content(), rows, "relocate items { every 10s }").own).toMatchObject({ relocations: 0, load: 10_000 });
    expect(replay(content(), [...rows, "10 bob a"], "relocate items { every 10s }").own).toMatchObject({
      relocations: 1,
      load: 12_000,
    });
  });
});

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { serveObject } from "../../src/lab/origin-http.js";

const server = createServer((request, response) => serveObject(request, response, () => undefined));
beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
afterAll(() => void server.close().closeAllConnections());

async function get(headers: Record<string, string> = {}) {
  const reply = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/100kB`, { headers });
  const body = Buffer.from(await reply.arrayBuffer());
  return { status: reply.status, range: reply.headers.get("content-range"), body };
}

test.each([
  ["0-0", 0, 0],
  ["32767-70000", 32767, 70000],
  ["65536-", 65536, 99999],
  ["99990-200000", 99990, 99999],
  ["-10", 99990, 99999],
  ["-200000", 0, 99999],
])("bytes=%s is that part of the whole", async (asked, first, last) => {
  const { body, ...head } = await get({ range: `bytes=${asked}` });
  expect(head).toEqual({ status: 206, range: `bytes ${first}-${last}/100000` });
  expect(body.equals((await get()).body.subarray(first, last + 1))).toBe(true);
});

test.each(["100000-", "100000-100001", "-0"])("bytes=%s cannot be satisfied", async (asked) => {
  expect(await get({ range: `bytes=${asked}` })).toMatchObject({ status: 416, range: "bytes */100000" });
});

test.each<Record<string, string>>([
  { range: "bytes=0-1,5-6" },
  { range: "bytes=9-1" },
  { range: "bytes=-" },
  { range: "bytes=0-1", "if-range": '"another"' },
])("%j gets the whole", async (headers) => {
  const { status, body } = await get(headers);
  expect([status, body.length]).toEqual([200, 1e5]);
});

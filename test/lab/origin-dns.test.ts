import fc from "fast-check";
import { expect, test } from "vitest";
import { answerQuery } from "../../src/lab/origin-dns.js";

const NAMES = new Map([
  ["*", [{ family: 4 as const, value: 0xc6336450n }]],
  ["news.example", [{ family: 4 as const, value: 0xcb007101n }]],
]);
const HEADER = Buffer.from([0, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0]);

test.each([
  ["\x03www\x04NEWS\x07example", [203, 0, 113, 1]],
  ["\x05other\x03org", [198, 51, 100, 80]],
])("%j has its address", (name, address) => {
  const answer = answerQuery(Buffer.concat([HEADER, Buffer.from(`${name}\0\0\x01\0\x01`)]), NAMES);
  expect([...answer!.subarray(-4)]).toEqual(address);
});

test("any datagram gets an answer to its own id, or none", () => {
  const property = fc.property(fc.uint8Array({ max: 70, maxLength: 40 }), fc.nat(52), (bytes, length) => {
    const answer = answerQuery(Buffer.concat([HEADER, bytes]).subarray(0, length), NAMES);
    return answer === undefined || answer.readUInt16BE(0) === 7;
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

// Just enough DNS (RFC 1035) for a lab: one question, and an A or AAAA answer for any name.
import type { Address } from "../support/bits.js";

const HEADER_BYTES = 12;
const TYPES = { 4: 1, 6: 28 };
const TTL_SECONDS = 3600;

/** `*` in `names` stands for every other name. Undefined where the datagram is no query. */
export function answerQuery(query: Buffer, names: ReadonlyMap<string, readonly Address[]>): Buffer | undefined {
  if (query.length < HEADER_BYTES || query[2] & 0xf8 || query.readUInt16BE(4) !== 1) return undefined;
  const labels: string[] = [];
  let end = HEADER_BYTES;
  for (; query[end] > 0 && query[end] < 64; end += query[end] + 1) {
    labels.push(query.toString("latin1", end + 1, end + 1 + query[end]).toLowerCase());
  }
  if (query[end] !== 0 || end + 5 > query.length) return undefined;

  const type = query.readUInt16BE(end + 1);
  const known = names.get(labels.slice(-2).join(".")) ?? names.get("*") ?? [];
  const answers = known.filter(({ family }) => TYPES[family] === type).map(record);
  const header = Buffer.from([query[0], query[1], 0x84 | (query[2] & 1), 0x80, 0, 1, 0, answers.length, 0, 0, 0, 0]);
  return Buffer.concat([header, query.subarray(HEADER_BYTES, end + 5), ...answers]);
}

function record({ family, value }: Address): Buffer {
  const data = Buffer.from(value.toString(16).padStart(family === 4 ? 8 : 32, "0"), "hex");
  // The name is a pointer to the question's.
  const start = Buffer.from([0xc0, HEADER_BYTES, 0, TYPES[family], 0, 1, 0, 0, 0, 0, 0, data.length]);
  start.writeUInt32BE(TTL_SECONDS, 6);
  return Buffer.concat([start, data]);
}

// The process that plays the internet in a lab's gateway. It is started only inside that namespace.
// Arguments: the log's path, the gateway's addresses with commas between, then NAME=FAMILY=HEX for each name.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { isIPv6 } from "node:net";
import type { Address, Family } from "../support/bits.js";
import { append } from "../support/maps.js";
import { answerQuery } from "./origin-dns.js";
import { serveObject } from "./origin-http.js";

const [log, addresses, ...records] = process.argv.slice(2);

const names = new Map<string, Address[]>();
for (const [name, family, hex] of records.map((record) => record.split("="))) {
  append(names, name, { family: Number(family) as Family, value: BigInt(`0x${hex}`) });
}

for (const address of addresses.split(",")) {
  const socket = createSocket(isIPv6(address) ? "udp6" : "udp4");
  socket.on("message", (query, from) => {
    const answer = answerQuery(query, names);
    if (answer) socket.send(answer, from.port, from.address, () => undefined);
  });
  await once(socket.bind(53, address), "listening");
}

appendFileSync(log, "");
const server = createServer((request, response) => serveObject(request, response, (line) => appendFileSync(log, line)));
await once(server.listen({ port: 80, backlog: 4096 }), "listening");
console.log("ready");

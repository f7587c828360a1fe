// Writes the long, regular parts of the study policies into policies/studies/. It gives the same bytes on every run.
import { mkdirSync, writeFileSync } from "node:fs";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

const folder = new URL("../policies/studies/", import.meta.url);
const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1);
const hex = (number) => number.toString(16).padStart(2, "0");

function write(name, sections) {
  mkdirSync(folder, { recursive: true });
  const heading = name.endsWith(".ofc") ? [["# Written by scripts/study-inputs.js."]] : [];
  writeFileSync(new URL(name, folder), [...heading, ...sections].map((lines) => `${lines.join("\n")}\n`).join("\n"));
}

function group(name, members) {
  const rows = numbers(Math.ceil(members.length / 10)).map((row) => members.slice(10 * row - 10, 10 * row));
  return [`group ${name} {`, ...rows.map((row) => `  members ${row.join(", ")}`), "}"];
}

function cache(name, at, subnet, number, more = "") {
  return `cache ${name} { at ${at}; mac 02:00:00:00:${hex(subnet)}:${hex(number)}; ip 10.0.${subnet}.${number}${more} }`;
}

/** A node is `{ name, parent, link }`. Port 1 leads up, and port 20 holds a cache. */
function tree(nodes, cacheProperties) {
  const ports = new Map();
  const nextPort = (name) => ports.set(name, (ports.get(name) ?? 1) + 1).get(name);
  return [
    nodes.map(({ name }, index) => `switch ${name} { dpid ${index + 1} }`),
    nodes.slice(1).map(({ name, parent, link }) => `link ${parent}:${nextPort(parent)} -- ${name}:1 { ${link} }`),
    nodes.map(({ name }, index) => cache(`c_${name}`, `${name}:20`, 1, index + 1, cacheProperties)),
  ];
}

const BUILDINGS = 40;
const ACCESS_POINTS = 100;
const buildingOf = (accessPoint) => Math.ceil((accessPoint * BUILDINGS) / ACCESS_POINTS);

function campus() {
  const link = "delay 1ms";
  // Of a binary tree's 30 switches, the last 15 are its leaves.
  const core = numbers(30).map((n) => ({ name: `core${n}`, parent: `core${n >> 1}`, link }));
  const buildings = numbers(BUILDINGS).map((n) => ({
    name: `b${n}`,
    parent: `core${15 + Math.ceil((n * 15) / BUILDINGS)}`,
    link,
  }));
  const accessPoints = numbers(ACCESS_POINTS).map((n) => ({ name: `ap${n}`, parent: `b${buildingOf(n)}`, link }));
  const [buildingCaches, users] = [buildings.map(({ name }) => `c_${name}`), numbers(100).map((n) => `u${n}`)];
  write("campus-network.ofc", [
    ...tree([...core, ...buildings, ...accessPoints]),
    users.map((name, index) => `user ${name} { ip 10.1.0.${index + 1} }`),
    group("building_caches", buildingCaches),
    group("residents", users),
  ]);
}

/** Each user has two to four buildings anywhere on the campus, the nth visited 1/n as often as the first. */
function movement() {
  const generator = xoroshiro128plus(1);
  generator.jump();
  const pick = (items) => items[uniformInt(generator, 0, items.length - 1)];
  const users = numbers(100).map((number) => {
    const haunts = numbers(pick([2, 3, 4])).flatMap((rank) => Array(12 / rank).fill(pick(numbers(BUILDINGS))));
    return { number, haunts, at: undefined };
  });
  const rows = numbers(50).flatMap((hour) =>
    users.map((user) => {
      // Half of all records are at the same access point as the one before.
      if (user.at === undefined || pick([true, false])) {
        const building = pick(user.haunts);
        user.at = pick(numbers(ACCESS_POINTS).filter((n) => buildingOf(n) === building));
      }
      return `${hour * 3600 + user.number},u${user.number},ap${user.at}`;
    }),
  );
  write("campus-movement.csv", [["time,user,ap", ...rows]]);
}

function backhaul() {
  const nameOf = (n) => (n < 16 ? `s${n}` : `bs${n - 15}`);
  const nodes = numbers(31).map((n) => ({
    name: nameOf(n),
    parent: nameOf(n >> 1),
    link: `cost ${Math.floor(Math.log2(n))}`,
  }));
  const [stations, proxies] = ["bs", "proxy"].map((stem) => numbers(16).map((n) => stem + n));
  write("backhaul-network.ofc", [
    ...tree(nodes, "; port 3129; size 50GB"),
    proxies.map((name, index) => cache(name, `${stations[index]}:21`, 2, index + 1, "; port 8080")),
    group("stations", stations),
    group("proxies", proxies),
  ]);
}

campus();
movement();
backhaul();

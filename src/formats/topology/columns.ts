// The columns of topology tables. They stand apart so that telling a format does not load its reader.

const FROM = ["source", "src", "node 1", "node a", "switch 1", "switch a", "from switch", "a end", "a", "u"];
const TO = [
  "target",
  "destination",
  "dest",
  "dst",
  "node 2",
  "node b",
  "switch 2",
  "switch b",
  "to switch",
  "z end",
  "b",
  "v",
];

export const LINK_COLUMNS = {
  from: { required: true, aliases: FROM },
  to: { required: true, aliases: TO },
  "from port": { aliases: [...FROM.map((end) => `${end} port`), "port 1", "port a"] },
  "to port": { aliases: [...TO.map((end) => `${end} port`), "port 2", "port b"] },
  delay: { aliases: ["delay ms", "latency", "latency ms", "ms"] },
  "delay us": { aliases: ["latency us", "delay µs", "latency µs"] },
  km: { aliases: ["length km", "distance km"] },
  cost: { aliases: ["weight", "metric"] },
  bandwidth: { aliases: ["bandwidth mbps", "speed", "speed mbps", "capacity", "capacity mbps", "bw", "mbps"] },
  gbps: { aliases: ["bandwidth gbps", "speed gbps", "capacity gbps"] },
} as const;

const NAME = { required: true, aliases: ["access point", "ap name", "name", "hostname", "id"] } as const;
const axis = (letter: string): string[] =>
  ["m", "coordinate", "coordinate m", "coordinate -1 unknown", "coord", "position"].map((rest) => `${letter} ${rest}`);

export const POSITION_COLUMNS = {
  ap: NAME,
  x: { required: true, aliases: [...axis("x"), "easting"] },
  y: { required: true, aliases: [...axis("y"), "northing"] },
  building: { aliases: ["site"] },
} as const;

export const LOCATION_COLUMNS = {
  ap: NAME,
  longitude: { required: true, aliases: ["lon", "lng", "long"] },
  latitude: { required: true, aliases: ["lat"] },
  building: POSITION_COLUMNS.building,
} as const;

import type { Replacement } from "../../model/policy.js";
import { formatAddress, formatPattern } from "../../support/address-text.js";
import type { Duties } from "./duties.js";
import {
  configFile,
  heading,
  HEALTH_PATH,
  listFile,
  MEBIBYTE,
  memoryBytes,
  purgeByRequest,
  storeBytes,
  when,
  type CacheFile,
  type EngineWriter,
} from "./engine.js";
import type { Peer } from "./peering.js";
import { formatRange } from "./steering.js";

const STORE = "/var/spool/squid";
const LOGS = "/var/log/squid";
const POLICIES: Record<Replacement, string> = { lru: "lru", gdsf: "heap GDSF", lfuda: "heap LFUDA", lfu: "heap LFUDA" };

export const squid: EngineWriter = {
  title: "Squid",
  program: "squid",
  account: "proxy",
  folders: [STORE, LOGS],
  accessLog: `${LOGS}/access.log`,
  start: () => `squid -N -z -f squid.conf\nexec squid -N -f squid.conf`,
  purge: purgeByRequest,
  configuration: (duties) => [
    configFile(
      "squid.conf",
      duties.cache,
      ports(duties),
      access(duties),
      storage(duties),
      contentIds(duties),
      exchange(duties),
      housekeeping(duties),
    ),
    ...(duties.isProxy ? contentFiles(duties) : []),
    // Squid warns of an empty list, so it always holds a pattern that no URL matches.
    ...(duties.admitted ? [listFile("admitted.txt", ["^$", ...duties.admitted.map(exactPattern)])] : []),
  ],
};

function ports({ port, intercept }: Duties): string[] {
  return [
    `http_port ${port} accel vhost allow-direct`,
    ...when(intercept !== undefined, `http_port ${intercept?.port} intercept name=intercepted`),
  ];
}

function access({ clients, originPorts, intercept }: Duties): string[] {
  return [
    ...clients.map((client) => `acl clients src ${formatPattern(client)}`),
    ...originPorts.map((range) => `acl origin_ports port ${formatRange(range, "-")}`),
    "acl purge method PURGE",
    "acl plain_http proto HTTP",
    `acl health url_regex ^http://127\\.0\\.0\\.1:[0-9]+${HEALTH_PATH}$`,
    "http_access deny health",
    "http_access deny manager",
    "http_access deny !plain_http",
    "http_access deny !origin_ports",
    "http_access deny purge !localhost",
    ...when(intercept !== undefined, "acl intercepted myportname intercepted", "http_access allow intercepted"),
    "http_access allow clients",
    "http_access deny all",
  ];
}

function storage({ cache, never }: Duties): string[] {
  const mebibytes = Math.max(1, Math.floor(storeBytes(cache) / MEBIBYTE));
  const policy = POLICIES[cache.replace ?? "lru"];
  return [
    `cache_replacement_policy ${policy}`,
    `memory_replacement_policy ${policy}`,
    `cache_mem ${Math.ceil(memoryBytes(cache) / 1024)} KB`,
    `maximum_object_size ${Math.min(mebibytes * 512, 4096 * 1024)} KB`,
    `cache_dir aufs ${STORE} ${mebibytes} 16 ${mebibytes > 4096 ? 256 : 16}`,
    ...never.map((domain) => `acl never dstdomain -n .${domain}`),
    ...when(never.length > 0, "cache deny never", "always_direct allow never"),
  ];
}

function contentIds({ isProxy, fellows }: Duties): string[] {
  return when(
    isProxy,
    "# An item of a catalogue is fetched at its ID, under its own Host, and is stored only by the cache that holds it.",
    ...fellows.map((fellow) => `acl fellows src ${formatPattern(fellow)}`),
    "url_rewrite_program /usr/bin/perl content-ids.pl",
    "url_rewrite_children 2 startup=1 concurrency=1000",
    "url_rewrite_host_header off",
    "url_rewrite_access deny fellows",
    "url_rewrite_access allow all",
    "acl by_id note by_id yes",
    "cache deny by_id",
    "always_direct allow by_id",
  );
}

function contentFiles({ cache, contentMap }: Duties): CacheFile[] {
  const helper = String.raw`# ${heading(cache)}
# Squid's URL rewriter. It reads content-ids.txt again whenever that changes.
use strict;
$| = 1;
my (%endpoints, $version);
while (<STDIN>) {
  my ($channel, $url) = split;
  my $now = join ' ', (stat 'content-ids.txt')[1, 7, 9];
  if ($now ne $version && open my $map, '<', 'content-ids.txt') {
    %endpoints = map { split } <$map>;
    $version = $now;
  }
  my $endpoint = $endpoints{$url};
  if (!$endpoint) { print "$channel ERR\n"; next }
  $url =~ s{^http://[^/]*}{http://$endpoint};
  $url =~ s/(["\\])/\\$1/g;
  print qq($channel OK rewrite-url="$url" by_id=yes\n);
}
`;
  const pairs = contentMap.map(({ url, endpoint }) => `${url} ${endpoint}`);
  return [{ name: "content-ids.pl", text: helper }, listFile("content-ids.txt", pairs)];
}

/** Peers speak only HTTP to each other, so a member needs nothing but an address and a port. */
function exchange({ controllers, members, admitted, isHolder }: Duties): string[] {
  const peer = ({ name, address, port }: Peer): string =>
    `cache_peer ${formatAddress(address)} parent ${port} 0 name=${name} no-query no-digest no-netdb-exchange connect-timeout=2`;
  const upward = controllers.filter(({ name }) => !members.some((member) => member.name === name));
  return [
    ...when(
      controllers.length + members.length > 0 || admitted !== undefined,
      "acl from_origin hier_code HIER_DIRECT ORIGINAL_DST",
      "retry_on_error on",
    ),
    ...when(upward.length > 0, "# A miss goes to the controller, and after its refusal to the origin."),
    ...upward.map(peer),
    ...when(
      members.length > 0,
      "# As controller: try each other member's store in turn, but never fetch for a member.",
    ),
    ...members.flatMap((member, index) => [
      peer(member),
      `acl member${index + 1} src ${formatAddress(member.address)}`,
      `cache_peer_access ${member.name} deny member${index + 1}`,
      `cache_peer_access ${member.name} allow all`,
      // A holder cannot tell a member's miss from its request for a content ID, which must be fetched.
      ...when(!isHolder, `never_direct allow member${index + 1}`),
    ]),
    ...when(members.length > 0, "request_header_add Cache-Control only-if-cached !from_origin"),
    ...when(members.length > 0, `forward_max_tries ${members.length + 25}`),
    ...when(
      admitted !== undefined,
      "# What a peer sends is stored. What an origin sends is stored only once admitted.",
      'acl admitted url_regex "admitted.txt"',
      "store_miss deny from_origin !admitted",
    ),
  ];
}

/** Squid decodes a URL's escapes before it matches. */
function exactPattern(url: string): string {
  const spell = (found: string): string => (found.length > 1 ? ".{1,3}" : `\\${found}`);
  return `^${url.replace(/%[\da-f]{2}|[\\^$.*+?()[{|]/gi, spell)}$`;
}

function housekeeping({ cache }: Duties): string[] {
  return [
    `visible_hostname ${cache.name}`,
    `unique_hostname ${cache.name}.${cache.mac.toString(16)}`,
    `cache_effective_user ${squid.account}`,
    "# The native format, with the URL that the client asked for.",
    "logformat asked %ts.%03tu %6tr %>a %Ss/%03>Hs %<st %rm %>ru %[un %Sh/%<a %mt",
    `access_log stdio:${squid.accessLog} logformat=asked !health`,
    `cache_log ${LOGS}/cache.log`,
    "strip_query_terms off",
    "pinger_enable off",
    "digest_generation off",
    "max_filedescriptors 16384",
    "shutdown_lifetime 3 seconds",
  ];
}

import ipaddr from "ipaddr.js";

export type Address = ipaddr.IPv4 | ipaddr.IPv6;

export type AddressKind =
  | "public"
  | "metadata"
  | "unspecified"
  | "loopback"
  | "private"
  | "link-local"
  | "carrier NAT"
  | "unique-local"
  | "multicast"
  | "documentation"
  | "reserved";

const METADATA_ADDRESSES = new Set(
  [
    "169.254.169.254", // AWS, Azure, Google, Oracle, OpenStack and others
    "169.254.170.2", // AWS ECS
    "169.254.170.23", // AWS EKS
    "fd00:ec2::254",
    "fd00:ec2::23",
    "fd20:ce::254", // Google
    "168.63.129.16", // Azure's WireServer, in a public range
    "100.100.100.200", // Alibaba
    "192.0.0.192", // Oracle
    "169.254.0.23", // Tencent
    "169.254.42.42", // Scaleway
    "fd00:42::42",
  ].map((text) => ipaddr.parse(text).toString()),
);

const METADATA_NAMES = new Set([
  "metadata",
  "metadata.goog",
  "metadata.google.internal",
  "metadata.tencentyun.com",
  "instance-data",
  "instance-data.ec2.internal",
]);

const KIND_OF_RANGE: Record<string, AddressKind> = {
  unicast: "public",
  unspecified: "unspecified",
  loopback: "loopback",
  private: "private",
  linkLocal: "link-local",
  carrierGradeNat: "carrier NAT",
  uniqueLocal: "unique-local",
  multicast: "multicast",
};

export type Range = [Address, number];

function ranges(...cidrs: string[]): Range[] {
  return cidrs.map((cidr) => ipaddr.parseCIDR(cidr));
}

const DOCUMENTATION = ranges("192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32", "3fff::/20");
const GLOBAL_UNICAST_V6 = ranges("2000::/3");
const NAT64 = ranges("64:ff9b::/96");
const OTHER_IPV4_IN_TAIL = ranges("::/96", "::ffff:0:0:0/96", "64:ff9b:1::/48");

export function within(address: Address, list: Range[]): boolean {
  return list.some((range) => range[0].kind() === address.kind() && address.match(range));
}

/** Parses an address, unwrapping an IPv4-mapped one; `null` if the text is a name. */
export function parseAddress(text: string): Address | null {
  return ipaddr.isValid(text) ? ipaddr.process(text) : null;
}

/** The IPv4 address that a translator or tunnel would turn an IPv6 address into. */
function embeddedIpv4(address: Address): Address | null {
  const bytes = address.toByteArray();
  if (within(address, NAT64) || within(address, OTHER_IPV4_IN_TAIL)) return ipaddr.fromByteArray(bytes.slice(12));
  if (address.range() === "6to4") return ipaddr.fromByteArray(bytes.slice(2, 6));
  if (address.range() === "teredo") return ipaddr.fromByteArray(bytes.slice(12).map((byte) => byte ^ 0xff));
  return null;
}

export function classify(address: Address): AddressKind {
  if (METADATA_ADDRESSES.has(ipaddr.fromByteArray(address.toByteArray()).toString())) return "metadata";
  if (within(address, DOCUMENTATION)) return "documentation";
  const kind = KIND_OF_RANGE[address.range()] ?? "reserved";
  if (address.kind() === "ipv4" || (kind !== "public" && kind !== "reserved")) return kind;
  const inner = embeddedIpv4(address);
  if (inner === null) return within(address, GLOBAL_UNICAST_V6) ? kind : "reserved";
  // On an IPv6-only network, NAT64 is the way to every IPv4 receiver. The other wrappings are obsolete.
  const innerKind = classify(inner);
  return innerKind === "public" && !within(address, NAT64) ? "reserved" : innerKind;
}

export function isMetadataName(name: string): boolean {
  return METADATA_NAMES.has(name);
}

export function isLocalName(name: string): boolean {
  return /(^|\.)localhost$|\.(local|internal)$/.test(name);
}

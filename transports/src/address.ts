const IPV4_MAPPED = /^::ffff:(?=\d+\.)/i;
const LOOPBACK = /^(localhost|::1|(::ffff:)?127(\.\d+){3})$/i;

/** Turns `::ffff:10.0.0.1`, as a dual-stack socket reports it, into `10.0.0.1`. */
export function plainAddress(address: string): string {
  return address.replace(IPV4_MAPPED, "");
}

/** Says whether a host name or an IP address, without brackets, means this machine's loopback interface. */
export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export function joinHostPort(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

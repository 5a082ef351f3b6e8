/** As a URL writes them, with brackets around an IPv6 address. */
export function hostAndPort({ Host, Port }: { Host: string; Port: number }): string {
  return `${Host.includes(':') && !Host.startsWith('[') ? `[${Host}]` : Host}:${Port}`
}

/** A host as a URL writes it, with brackets around an IPv6 address. */
export function hostInUrl(host: string): string {
  return host.includes(':') ? `[${host}]` : host
}

/** From a file's keys, where the user may have written the brackets. */
export function hostAndPort({ Host, Port }: { Host: string; Port: number }): string {
  return `${Host.startsWith('[') ? Host : hostInUrl(Host)}:${Port}`
}

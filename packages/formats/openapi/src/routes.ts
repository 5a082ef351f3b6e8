import { suggestion } from '@thenwise/base/support'
import { type ApiDocument, entriesOf, listOf, mapOf, type Node } from './document.ts'
import { lackOfMethod, METHODS, Operation, pathItem } from './operations.ts'
import { PathTemplate, segmentsOf } from './templates.ts'

const MOST_SERVER_URLS = 1000

export interface Route {
  /** In upper case. */
  readonly method: string
  readonly path: string
  readonly operation: Operation
}

interface KnownPath {
  readonly path: string
  readonly template: PathTemplate
  readonly routes: readonly Route[]
  /** Why its operations cannot be read. It matters only to a request for this path. */
  readonly fault?: unknown
}

/** Finds operations by URL. Hosts are not compared, since a service under test is seldom where its document says. */
export class Routes {
  readonly #document: ApiDocument
  readonly #paths: readonly KnownPath[]
  readonly #basePaths = new Map<unknown, PathTemplate[]>()

  constructor(document: ApiDocument) {
    this.#document = document
    this.#paths = entriesOf(document.resolve(document.root.paths)).map(([path, value]) => {
      const template = new PathTemplate(path)
      try {
        const item = pathItem(document, value)
        const routes = Object.keys(item)
          .filter((method) => METHODS.includes(method) && item[method])
          .map((method) => ({
            method: method.toUpperCase(),
            path,
            operation: new Operation(document, item, method, path),
          }))
        return { path, template, routes }
      } catch (fault) {
        return { path, template, routes: [], fault }
      }
    })
  }

  get all(): Route[] {
    return this.#paths.flatMap(({ routes }) => routes)
  }

  /** The routes that fit best, or what the document lacks. `mount` is the path at which the service is known to be. */
  find(method: string, uri: string, mount: string | undefined): Route[] | string {
    const url = new URL(uri.startsWith('/') ? `http://host${uri}` : uri)
    const segments = segmentsOf(url.pathname)
    const under = mount === undefined ? undefined : segmentsOf(mount)
    const mounted = under?.every((segment, index) => segment === segments[index]) ? under.length : undefined
    const fits = this.#paths.flatMap((known) => {
      if (!known.template.match(segments)) return []
      const before = segments.slice(0, segments.length - known.template.length)
      return (known.fault ? [undefined] : known.routes).flatMap((route) => {
        const prefix = this.#fixednessOf(before, route?.operation, mounted)
        if (!prefix) return []
        const ties = [isSpeltAlike(known.path, url), route?.method === method].map(Number)
        return [{ known, route, rank: [...prefix, ...known.template.fixedness, ...ties] }]
      })
    })
    fits.sort((a, b) => compare(b.rank, a.rank))
    // A server answers HEAD wherever it answers GET.
    const methods = method === 'HEAD' ? [method, 'GET'] : [method]
    const served = fits.filter(({ route }) => !route || methods.includes(route.method))
    const [best] = served
    if (best?.route) return served.flatMap(({ route, rank }) => (route && compare(rank, best.rank) === 0 ? route : []))
    if (best) throw best.known.fault
    const [closest] = fits
    if (!closest) return this.#lackOfPath(url, segments.slice(mounted))
    const offered = fits.filter(({ known }) => known === closest.known).map(({ route }) => route!.method)
    return lackOfMethod(method, closest.known.path, offered)
  }

  /** What comes before a path is a server's base path, or the mount, or the mount and then a base path. */
  #fixednessOf(
    before: readonly string[],
    operation: Operation | undefined,
    mounted: number | undefined,
  ): number[] | undefined {
    const fixed = (length: number): number[] => Array<number>(length).fill(Infinity)
    if (before.length === mounted) return fixed(mounted)
    const base = this.#basePathsOf(operation).find(
      (candidate) => [0, mounted].includes(before.length - candidate.length) && candidate.match(before),
    )
    return base && [...fixed(before.length - base.length), ...base.fixedness]
  }

  #basePathsOf(operation: Operation | undefined): PathTemplate[] {
    const { root, version } = this.#document
    const servers = [operation?.node, operation?.item, root]
      .map((node) => node?.servers)
      .find((list) => listOf(list).length > 0)
    let bases = this.#basePaths.get(servers)
    if (!bases) {
      const swaggerBase = version === '2.0' && typeof root.basePath === 'string' ? root.basePath : ''
      const paths = servers ? listOf(servers).flatMap((server) => urlsOf(mapOf(server)).map(pathIn)) : [swaggerBase]
      bases = [...new Set(paths)].map((path) => new PathTemplate(path))
      this.#basePaths.set(servers, bases)
    }
    return bases
  }

  #lackOfPath(url: URL, segments: readonly string[]): string {
    const paths = this.#paths.map(({ path }) => path)
    const elsewhere = this.#paths.find(
      ({ template }) => template.fixedness.includes(Infinity) && template.match(segments),
    )
    const hint = elsewhere
      ? ` It has ${elsewhere.path}, but what comes before that is neither the path of one of its servers nor that of the base URL.`
      : suggestion(`/${segments.join('/')}`, paths)
    return `no path that fits ${url.pathname}.${hint}`
  }
}

/** Paths may differ only by a last slash, or by a fixed query. */
function isSpeltAlike(path: string, url: URL): boolean {
  const [bare = '', query] = path.split(/[?#]/)
  const hasQuery = [...new URLSearchParams(query)].every(([name, value]) => url.searchParams.get(name) === value)
  return hasQuery && bare.endsWith('/') === url.pathname.endsWith('/')
}

function compare(a: readonly number[], b: readonly number[]): number {
  const index = a.findIndex((value, position) => value !== b[position])
  return index < 0 ? 0 : a[index]! < b[index]! ? -1 : 1
}

/** A server's URL with every value of its variables. One without a list of values also stays open. */
function urlsOf({ url, variables }: Node): string[] {
  let urls = [String(url ?? '')]
  for (const [name, variable] of Object.entries(mapOf(variables))) {
    const { enum: listed, default: usual = '' } = mapOf(variable)
    const values = [usual, ...(listOf(listed).length > 0 ? listOf(listed) : [`{${name}}`])].map(String)
    const filled = urls.flatMap((text) => values.map((value) => text.split(`{${name}}`).join(value)))
    // Variants of the host would crowd out those of the path.
    urls = [...new Map(filled.map((text) => [text.includes('{') ? text : pathIn(text), text])).values()].slice(
      0,
      MOST_SERVER_URLS,
    )
  }
  return urls
}

/** Some documents leave out the scheme, or begin with a variable that stands for the origin. */
function pathIn(url: string): string {
  return url.replace(/^(?:[^/]*\/\/[^/]*|[^/]*[.:{][^/]*)/, '')
}

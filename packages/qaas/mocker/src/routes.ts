import { ThenwiseError } from '@thenwise/base/support'

const MAX_SEGMENTS = 100
const NO_PARAMETERS = Object.freeze({})

export interface Match<T> {
  readonly target: T
  readonly parameters: Readonly<Record<string, string>>
}

interface Branch<T> {
  readonly literals: Map<string, Branch<T>>
  parameter?: Branch<T>
  readonly methods: Map<string, { target: T; path: string; names: (readonly [string, number])[] }>
}

/** Finds a route in time that does not grow with their number. A literal segment wins over a parameter. */
export class Routes<T> {
  readonly #root: Branch<T> = newBranch()
  /** Paths with no parameter, as written, by method: most requests need no more than this. */
  readonly #exact = new Map<string, Map<string, Match<T>>>()

  add(method: string, path: string, target: T): void {
    const segments = segmentsOf(path)
    if (segments.length > MAX_SEGMENTS) throw new ThenwiseError(`a path has at most ${MAX_SEGMENTS} segments.`)
    const names: (readonly [string, number])[] = []
    let branch = this.#root
    for (const [index, segment] of segments.entries()) {
      const name = /^\{([\w-]+)\}$/.exec(segment)?.[1]
      if (name !== undefined) {
        if (names.some(([other]) => other === name)) throw new ThenwiseError(`{${name}} appears twice. Rename one.`)
        names.push([name, index])
        branch = branch.parameter ??= newBranch()
      } else if (/^$|[{}*?#]/.test(segment)) {
        throw new ThenwiseError(
          `the segment "${segment}" must be plain text or a whole {name}, with no wildcard or query.`,
        )
      } else {
        const key = decode(segment).toLowerCase()
        if (!branch.literals.has(key)) branch.literals.set(key, newBranch())
        branch = branch.literals.get(key)!
      }
    }
    const taken = branch.methods.get(method)
    if (taken) throw new ThenwiseError(`${method} ${taken.path} already takes the same requests. Remove one.`)
    branch.methods.set(method, { target, path, names })
    if (names.length > 0) return
    const paths = this.#exact.get(method) ?? new Map<string, Match<T>>()
    this.#exact.set(method, paths.set(path, { target, parameters: NO_PARAMETERS }))
  }

  find(method: string, url: string): Match<T> | undefined {
    const query = url.indexOf('?')
    const path = query < 0 ? url : url.slice(0, query)
    const exact = this.#exact.get(method)?.get(path)
    if (exact) return exact
    // A client that takes us for a proxy sends the whole URL.
    const segments = segmentsOf(path.replace(/^https?:\/\/[^/]*/i, '')).map(decode)
    const route = descend(this.#root, method, segments, 0)?.methods.get(method)
    if (!route) return undefined
    return {
      target: route.target,
      parameters: Object.fromEntries(route.names.map(([name, at]) => [name, segments[at]!])),
    }
  }
}

function newBranch<T>(): Branch<T> {
  return { literals: new Map(), methods: new Map() }
}

function descend<T>(
  branch: Branch<T> | undefined,
  method: string,
  segments: string[],
  at: number,
): Branch<T> | undefined {
  const segment = segments[at]
  if (segment === undefined) return branch?.methods.has(method) ? branch : undefined
  if (!branch || segment === '') return undefined
  return (
    descend(branch.literals.get(segment.toLowerCase()), method, segments, at + 1) ??
    descend(branch.parameter, method, segments, at + 1)
  )
}

function segmentsOf(path: string): string[] {
  const inner = path.replace(/^\/|\/$/g, '')
  return inner === '' ? [] : inner.split('/')
}

function decode(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment
  } catch {
    return segment
  }
}

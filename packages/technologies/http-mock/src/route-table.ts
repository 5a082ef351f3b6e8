import { editDistance } from '@thenwise/base/support'
import type { MockRequest } from './request.ts'
import type { Choice, MockRoute } from './route.ts'

/** The routes of one mocker, indexed by path. The last one that fits wins. */
export class RouteTable {
  readonly routes: MockRoute[] = []
  readonly #byPath = new Map<string | undefined, number[]>()

  add(route: MockRoute): MockRoute {
    const index = this.routes.push(route) - 1
    if (!this.#byPath.get(route.pattern.path)?.push(index)) this.#byPath.set(route.pattern.path, [index])
    return route
  }

  choose(request: MockRequest): Choice | undefined {
    const candidates = [...(this.#byPath.get(request.path) ?? []), ...(this.#byPath.get(undefined) ?? [])]
    for (const index of candidates.sort((a, b) => b - a)) {
      const route = this.routes[index]!
      const choice = route.pattern.checks.some((check) => check(request)) ? undefined : route.choose(request)
      if (!choice) continue
      request.matcher = route
      return choice
    }
    return undefined
  }

  /** Names the nearest route and what differed. */
  explain(request: MockRequest): string {
    let best = { distance: Infinity, text: 'The mocker has no routes.' }
    for (const { pattern } of this.routes) {
      const differences = pattern.checks.flatMap((check) => check(request) || [])
      const edits = pattern.path ? editDistance(pattern.path.slice(0, 200), request.path.slice(0, 200)) : 4
      const distance = differences.length + edits / 4
      if (distance > best.distance) continue
      const text = `Nearest route: ${pattern.label}, but ${differences.join('; ') || 'its matcher function declined'}.`
      best = { distance, text }
    }
    return best.text
  }
}

import { RequestHistory } from './history.ts'
import type { ANY, UrlPattern } from './pattern.ts'
import type { MockRequest } from './request.ts'
import type { MockResponse } from './responses.ts'
import { RouteTable } from './route-table.ts'
import { customRoute, routeOf, type MockRoute, type RouteArguments } from './route.ts'

/** The methods that register routes. The last route that fits a request wins. */
export abstract class MockRouter extends RequestHistory {
  /** Whether the letter case of paths and queries counts. */
  abstract readonly caseSensitive: boolean
  /** @internal */
  protected readonly table: RouteTable = new RouteTable()

  /** Registers a route for a method, or for `ANY`. */
  registerUri(method: string | typeof ANY, url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.table.add(routeOf(method, url, given, this.caseSensitive))
  }

  /** The same as `registerUri`. */
  request(method: string | typeof ANY, url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri(method, url, ...given)
  }

  /** Registers a function that returns a response, or nothing to decline. */
  addMatcher(matcher: (request: MockRequest) => MockResponse | null | undefined): MockRoute {
    return this.table.add(customRoute(matcher))
  }

  /** Registers a route for GET. */
  get(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('GET', url, ...given)
  }

  /** Registers a route for POST. */
  post(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('POST', url, ...given)
  }

  /** Registers a route for PUT. */
  put(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('PUT', url, ...given)
  }

  /** Registers a route for PATCH. */
  patch(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('PATCH', url, ...given)
  }

  /** Registers a route for DELETE. */
  delete(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('DELETE', url, ...given)
  }

  /** Registers a route for HEAD. */
  head(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('HEAD', url, ...given)
  }

  /** Registers a route for OPTIONS. */
  options(url: UrlPattern, ...given: RouteArguments): MockRoute {
    return this.registerUri('OPTIONS', url, ...given)
  }
}

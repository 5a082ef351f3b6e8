import { count, formatPlace, maskSecrets, ThenwiseError } from '@thenwise/base/support'
import type { HttpMessage } from '@thenwise/formats/http-message'
import { basename, resolve } from 'node:path'
import { ApiDocument, type Problem } from './document.ts'
import { requestProblems, responseProblems } from './messages.ts'
import { type ApiOperation, findOperation, type Operation } from './operations.ts'
import { type Route, Routes } from './routes.ts'
import { Schemas } from './schemas.ts'

const MAX_LINES = 50

/** The operation that a request's URL names. Its checks throw if the document has a fault. */
interface LocatedOperation {
  /** In upper case. It is `GET` for a HEAD request that has no operation of its own. */
  readonly method: string
  /** As the document writes it. */
  readonly path: string
  /** The documented status that covers a code, such as `200`, `4XX` or `default`. */
  statusFor(code: number): string | undefined
  /** One line for each failure, with its file and line in the document. */
  checkRequest(): string[]
  /** The same. With `headOnly`, the body is not looked at. */
  checkResponse(message: HttpMessage, options: { readonly headOnly: boolean }): string[]
}

/** An OpenAPI 3.0, OpenAPI 3.1 or Swagger 2 document. */
export class ApiSpec {
  readonly #document: ApiDocument
  readonly #requests: Schemas
  readonly #responses: Schemas
  #routes: Routes | undefined

  constructor(file: string) {
    this.#document = new ApiDocument(file)
    this.#requests = new Schemas(this.#document, 'request')
    this.#responses = new Schemas(this.#document, 'response')
  }

  /** Whether one of the files that it has read is now different. */
  get hasChanged(): boolean {
    return this.#document.hasChanged
  }

  /** Those under `paths`, each with its documented statuses. */
  get operations(): { method: string; path: string; statuses: string[] }[] {
    this.#routes ??= new Routes(this.#document)
    return this.#routes.all.map(({ method, path, operation }) => ({ method, path, statuses: operation.statuses }))
  }

  /** A request's operation, or a sentence on what the document lacks. `mount` is the path at which the service is known to be. */
  locate(request: HttpMessage, mount?: string): LocatedOperation | string {
    const routes = (this.#routes ??= new Routes(this.#document)).find(
      String(request.method).toUpperCase(),
      request.uri ?? '/',
      mount,
    )
    if (typeof routes === 'string') return this.#lacks(routes)
    // Some documents have one path several times, and tell them apart by a parameter.
    const isValid = ({ operation }: Route): boolean => requestProblems(this.#requests, operation, request).length === 0
    const route = (routes.length > 1 && routes.find(isValid)) || routes[0]!
    const { operation } = route
    const placed = ({ text, node, key }: Problem): string =>
      `${text} (${formatPlace(this.#document.placeOf(node, key))})`
    return {
      method: route.method,
      path: route.path,
      statusFor: (code) => operation.statusFor(code),
      checkRequest: () => linesOf(requestProblems(this.#requests, operation, request), placed),
      checkResponse: (message, { headOnly }) =>
        linesOf(responseProblems(this.#responses, operation, message, { headOnly }), placed),
    }
  }

  /** For an operation that is known by name. It gives one line for each failure, and a fault in the document is one. */
  checkRequest(operation: ApiOperation, message: HttpMessage): string[] {
    return this.#check(operation, (found) => requestProblems(this.#requests, found, message))
  }

  checkResponse(operation: ApiOperation, message: HttpMessage): string[] {
    const headOnly = operation.method.toUpperCase() === 'HEAD'
    return this.#check(operation, (found) =>
      responseProblems(this.#responses, found, message, { headOnly, inFlow: true }),
    )
  }

  #check(operation: ApiOperation, problemsOf: (found: Operation) => Problem[]): string[] {
    try {
      const found = findOperation(this.#document, operation)
      return typeof found === 'string' ? [this.#lacks(found)] : linesOf(problemsOf(found), ({ text }) => text)
    } catch (error) {
      if (error instanceof ThenwiseError) return [error.message]
      throw error
    }
  }

  #lacks(what: string): string {
    return maskSecrets(`${basename(this.#document.file)} has ${what}`)
  }
}

function linesOf(problems: readonly Problem[], lineOf: (problem: Problem) => string): string[] {
  const more = problems.length > MAX_LINES ? [`and ${count(problems.length - MAX_LINES, 'more problem')}`] : []
  return [...problems.slice(0, MAX_LINES).map((problem) => maskSecrets(lineOf(problem))), ...more]
}

const loaded = new Map<string, ApiSpec>()

/** Throws if the file is no such document. It is parsed again only if it, or a file that it refers to, has changed. */
export function loadApiSpec(file: string): ApiSpec {
  // The name as it was given is in the messages.
  const key = `${resolve(file)}\n${file}`
  let spec = loaded.get(key)
  if (!spec || spec.hasChanged) loaded.set(key, (spec = new ApiSpec(file)))
  return spec
}

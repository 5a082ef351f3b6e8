import { isStrict } from '@thenwise/base/config'
import {
  badInput,
  checkMilliseconds,
  checkOptionNames,
  readBytes,
  registerSecretsIn,
  show,
  suggestion,
} from '@thenwise/base/support'
import type { ClientTls } from '@thenwise/base/system'
import { loadApiSpec, type ApiSpec } from '@thenwise/formats/openapi'
import { parseHttpUrl } from '@thenwise/technologies/http'
import { resolve } from 'node:path'
import { involves, type FlowCase } from './flow-case.ts'
import { checkSpecNames } from './misspellings.ts'

/** A real component. */
export interface SystemUnderTest {
  /** Its base URL. One that only sends needs none. */
  readonly url?: string | undefined
  /** The CA to trust and the client certificate to show. With it, `url` is reached over https. */
  readonly tls?: ClientTls | undefined
}

/** Which cases run. */
export interface FlowFilters {
  /** Only the cases of these use cases. */
  readonly useCases?: readonly string[] | undefined
  /** Only positive or only negative cases. */
  readonly behavior?: 'positive' | 'negative' | undefined
  /** By component slug. A case that lists other versions of the component is left out. */
  readonly versions?: Readonly<Record<string, string>> | undefined
}

/** Where real components send their requests: `urls[from][to]`. */
export type PairUrls = Readonly<Record<string, Readonly<Record<string, string>>>>

/** The flags of `thenwise flow`. */
export interface FlowOptions extends FlowFilters {
  /** The real components, by slug or name: a base URL, or more. All others are simulated. */
  readonly sut?: Readonly<Record<string, string | SystemUnderTest>> | undefined
  /** `env` in templates. */
  readonly vars?: Readonly<Record<string, string>> | undefined
  /** `file_env` in templates: paths, such as those of keys. */
  readonly fileVars?: Readonly<Record<string, string>> | undefined
  /** OpenAPI files, by the name that `api_spec` uses. */
  readonly specs?: Readonly<Record<string, string>> | undefined
  /** Multiplies every `delay`. Default: 1. */
  readonly delayScale?: number | undefined
  /** The longest silence within a case. Default: 30,000. */
  readonly timeoutMs?: number | undefined
  /** The longest wait for a real component to begin a case. Default: 300,000. */
  readonly startTimeoutMs?: number | undefined
  /** The address to listen on. Default: 127.0.0.1. */
  readonly host?: string | undefined
  /** The port to listen on. Default: a free one. */
  readonly port?: number | undefined
  /** Also listens with mutual TLS. `ca` is who signs the clients' certificates. All are PEM text. */
  readonly tls?:
    { readonly cert: string; readonly key: string; readonly ca: string; readonly port?: number | undefined } | undefined
  /** Reports a step's `mtls` as not checked, instead of failing a plain request. */
  readonly ignoreMtls?: boolean | undefined
  /** Fails a case that is in doubt. Default: `thenwise:strict` of `THENWISE_CONFIG`. */
  readonly strict?: boolean | undefined
  /** Runs once the URLs work: tell your system about them, or make it begin. If it throws, the cases are broken. */
  readonly onListening?:
    ((urls: PairUrls, cases: readonly { readonly name: string; readonly file: string }[]) => unknown) | undefined
}

// prettier-ignore
const NAMES = [
  'sut', 'vars', 'fileVars', 'specs', 'delayScale', 'timeoutMs', 'startTimeoutMs', 'host', 'port', 'tls', 'ignoreMtls',
  'onListening', 'useCases', 'behavior', 'versions', 'strict',
]

export interface RealComponent {
  readonly baseUrl: URL | undefined
  readonly tls: ClientTls | undefined
}

/** Options after their checks, with the files read. */
export interface Settings extends Omit<FlowOptions, 'specs'> {
  readonly real: ReadonlyMap<string, RealComponent>
  readonly specs: ReadonlyMap<string, ApiSpec>
  readonly delayScale: number
  readonly timeoutMs: number
  readonly startTimeoutMs: number
  readonly strict: boolean
}

export function checkFlowOptions(options: FlowOptions): void {
  checkOptionNames('A flow', options, NAMES)
}

/** Names are looked up in all `cases`, but only the `chosen` ones have to be able to run. */
export function settle(options: FlowOptions, cases: readonly FlowCase[], chosen = cases): Settings {
  checkFlowOptions(options)
  const { delayScale = 1, timeoutMs = 30_000, startTimeoutMs = 300_000 } = options
  if (!(delayScale >= 0)) throw badInput(`The delay scale must be 0 or more, but is ${show(delayScale)}.`)
  if (timeoutMs === 0 || startTimeoutMs === 0) throw badInput('A timeout must be above 0.')
  checkSpecNames(Object.keys(options.specs ?? {}), cases)
  for (const [name, value] of Object.entries(options.vars ?? {})) registerSecretsIn(name, String(value))
  const fileVars = Object.entries(options.fileVars ?? {}).map(
    ([name, path]) => (readBytes(path), [name, resolve(path)]),
  )
  return {
    ...options,
    fileVars: Object.fromEntries(fileVars),
    real: new Map(
      Object.entries(options.sut ?? {}).flatMap(([name, system]) => realComponents(name, system, cases, chosen)),
    ),
    specs: new Map(Object.entries(options.specs ?? {}).map(([name, file]) => [name, loadApiSpec(file)])),
    strict: options.strict ?? isStrict(),
    delayScale,
    timeoutMs: checkMilliseconds('timeoutMs', timeoutMs),
    startTimeoutMs: checkMilliseconds('startTimeoutMs', startTimeoutMs),
  }
}

/** Of the chosen cases, those in which one of these components takes part. There must be one. */
export function casesWith(
  references: readonly string[],
  chosen: readonly FlowCase[],
  all: readonly FlowCase[],
): FlowCase[] {
  const slugs = new Set(references.flatMap((reference) => slugsOf(reference, all)))
  const found = chosen.filter((flowCase) => involves(flowCase, slugs))
  if (found.length > 0) return found
  throw badInput(`No step of the chosen cases is from or to ${references.join(' or ')}, so no system would be tested.`)
}

function realComponents(
  reference: string,
  system: string | SystemUnderTest,
  cases: readonly FlowCase[],
  chosen: readonly FlowCase[],
): [string, RealComponent][] {
  if (typeof system !== 'string') checkOptionNames(`The system "${reference}"`, system ?? {}, ['url', 'tls'])
  const { url, tls } = typeof system === 'string' ? { url: system, tls: undefined } : (system ?? {})
  const baseUrl = url ? parseHttpUrl(url, `The URL of ${reference}`) : undefined
  if (baseUrl && tls) baseUrl.protocol = 'https:'
  return slugsOf(reference, cases).map((slug) => {
    const receiving = chosen.find(({ steps }) => steps.some(({ target }) => target === slug))
    if (receiving && !baseUrl)
      throw badInput(`${reference} receives requests in ${receiving.file}, so it needs a URL: ${slug}=http://….`)
    return [slug, { baseUrl, tls }]
  })
}

function slugsOf(reference: string, cases: readonly FlowCase[]): string[] {
  const components = cases.flatMap((flowCase) => flowCase.components)
  const found = components.filter(({ slug, name }) => slug === reference || name === reference)
  if (found.length > 0) return [...new Set(found.map(({ slug }) => slug))]
  throw badInput(
    `No case has a component "${reference}".${suggestion(reference, new Set(components.map(({ slug }) => slug)))}`,
  )
}

export function selectCases(
  cases: readonly FlowCase[],
  { useCases = [], behavior, versions = {} }: FlowFilters,
): FlowCase[] {
  const known = new Set(cases.map((flowCase) => flowCase.use_case))
  const unknown = useCases.find((name) => !known.has(name))
  if (unknown !== undefined) throw badInput(`There is no use case "${unknown}".${suggestion(unknown, known)}`)
  const wanted = new Map(
    Object.entries(versions).flatMap(([name, version]) => slugsOf(name, cases).map((slug) => [slug, version])),
  )
  const selected = cases
    .filter((flowCase) => useCases.length === 0 || useCases.includes(flowCase.use_case))
    .filter((flowCase) => behavior === undefined || flowCase.behavior === behavior)
    .filter(({ components }) =>
      components.every(
        ({ slug, versions: listed }) => !wanted.has(slug) || !listed?.length || listed.includes(wanted.get(slug)!),
      ),
    )
  if (selected.length === 0) throw badInput('The filters leave no case to run.')
  return selected
}

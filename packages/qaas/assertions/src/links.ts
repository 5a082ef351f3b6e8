import type { Link } from '@thenwise/engine/scenario'
import { bindEach, keyIn, type Problems } from '@thenwise/formats/yaml'
import { type LinkConfig, linkSchema } from './link-configuration.ts'

/** Whole epoch milliseconds. */
interface Span {
  readonly from: number
  readonly to: number
}
type Tool<TName extends keyof LinkConfig> = NonNullable<LinkConfig[TName]>

const GRAFANA_PARAMETERS = /^(?:var-.*|orgId|viewPanel|refresh|kiosk|theme|timezone)$/s

export function prepareLinks(tree: object, problems: Problems): LinkConfig[] {
  return bindEach(linkSchema, tree, 'Links', problems)
}

/** The link for a time span, which is widened to what the tool can express. */
export function linkFor(config: LinkConfig, span: { readonly startedAt: number; readonly endedAt: number }): Link {
  const from = Math.floor(span.startedAt)
  const whole = { from, to: Math.max(Math.ceil(span.endedAt), from + 1) }
  if (config.Kibana) return { name: config.Name ?? 'Kibana', url: kibana(config.Kibana, whole) }
  if (config.Grafana) return { name: config.Name ?? 'Grafana', url: grafana(config.Grafana, whole) }
  return { name: config.Name ?? 'Prometheus', url: prometheus(config.Prometheus!, whole) }
}

// Through bytes, since encodeURIComponent throws on half a surrogate pair.
const encode = (text: unknown): string => encodeURIComponent(Buffer.from(String(text)).toString())
const iso = (time: number): string => new Date(time).toISOString()

/** Leaves out a user name and password, since links end up in reports. */
function address(base: string, path: string, parameters: readonly (readonly [string, unknown])[]): string {
  const { origin, pathname, searchParams } = new URL(base)
  const query = [...searchParams, ...parameters].map(([name, value]) => `${encode(name)}=${encode(value)}`)
  return `${origin}${pathname.replace(/\/+$/, '')}/${path}?${query.join('&')}`
}

function grafana({ Url, DashboardId, Variables = {} }: Tool<'Grafana'>, { from, to }: Span): string {
  const pairs = Array.isArray(Variables)
    ? Variables.map((pair) => [String(pair[keyIn(pair, 'Key')]), pair[keyIn(pair, 'Value')]] as const)
    : Object.entries(Variables)
  const variables = pairs.flatMap(([name, values]) =>
    [values].flat().map((value) => [GRAFANA_PARAMETERS.test(name) ? name : `var-${name}`, value] as const),
  )
  // An id is often copied with the dashboard's slug after it.
  const id = DashboardId.split('/').map(encode).join('/')
  return address(Url, `d/${id}`, [['from', from], ['to', to], ...variables])
}

function prometheus({ Url, Expressions }: Tool<'Prometheus'>, { from, to }: Span): string {
  const end = Math.ceil(to / 1000)
  const panel = {
    tab: 0,
    range_input: `${end - Math.floor(from / 1000)}s`,
    end_input: iso(end * 1000)
      .slice(0, 19)
      .replace('T', ' '),
  }
  const parameters = (Expressions.length > 0 ? Expressions : ['']).flatMap((expr, index) =>
    Object.entries({ expr, ...panel }).map(([name, value]) => [`g${index}.${name}`, value] as const),
  )
  return address(Url, 'graph', parameters)
}

/** Kibana keeps its state in Rison, whose strings escape with `!`. */
const rison = (text: string): string => `'${text.replace(/[!']/g, '!$&')}'`

function kibana({ Url, DataViewId, TimestampField, KqlQuery = '' }: Tool<'Kibana'>, { from, to }: Span): string {
  const query = `(language:kuery,query:${rison(KqlQuery)})`
  return address(Url, 'app/discover#/', [
    ['_g', `(time:(from:${rison(iso(from))},to:${rison(iso(to))}))`],
    ['_a', `(index:${rison(DataViewId)},query:${query},sort:!(!(${rison(TimestampField)},desc)))`],
  ])
}

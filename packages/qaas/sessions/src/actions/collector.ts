import { now, sleep, ThenwiseError } from '@thenwise/base/support'
import type { Item } from '@thenwise/qaas/items'
import { HttpClient, parseHttpUrl, responseError, type HttpResponse } from '@thenwise/technologies/http'
import type { Action, Prepare } from '../action.ts'
import type { BoundSession } from '../schemas/session.ts'

interface RangeReply {
  readonly status?: string
  readonly warnings?: readonly string[]
  readonly data?: { readonly result?: readonly { metric: object; values?: readonly [number, string][] }[] }
}

export function prepareCollector(config: BoundSession['Collectors'][number], { problems }: Prepare): Action {
  const { Url, Expression, SampleIntervalMs, TimeoutMs, ApiKey } = config.Prometheus
  problems.attempt(config.Prometheus, 'Url', () => parseHttpUrl(Url, 'it'))
  return {
    name: config.Name,
    type: 'Collector',
    role: 'collect',
    stage: Infinity,
    output: { filter: config.DataFilter, serialization: 'Json' },
    async run({ span, signal, output, logger }) {
      const start = Math.floor(span.startedAt + config.CollectionRange.StartTimeMs)
      const end = Math.ceil(span.endedAt + config.CollectionRange.EndTimeMs)
      if (end < start) throw new ThenwiseError('Its CollectionRange ends before it starts. Widen it.')
      await sleep(end - now(), signal)
      const response = await new HttpClient({ baseUrl: Url, timeoutMs: TimeoutMs, signal }).send({
        path: 'api/v1/query_range',
        query: { query: Expression, start: start / 1000, end: end / 1000, step: `${SampleIntervalMs}ms` },
        headers: { apikey: ApiKey },
      })
      const reply = replyOf(response)
      for (const warning of reply.warnings ?? []) logger.warn(`Prometheus, for "${config.Name}": ${warning}`)
      for (const { body, timestamp } of samplesOf(reply)) output.add(body, {}, timestamp, 0)
    },
  }
}

function replyOf(response: HttpResponse): RangeReply {
  const reply = response.ok ? response.json<RangeReply | null>() : undefined
  if (reply?.status === 'success' && Array.isArray(reply.data?.result)) return reply
  throw responseError(response, 'The range query failed: ')
}

function samplesOf({ data }: RangeReply): Item[] {
  const samples = (data?.result ?? []).flatMap(({ metric, values }) => {
    if (!values) throw new ThenwiseError('The query gives native histograms. Wrap it, as in histogram_count(…).')
    return values.map(([seconds, value]) => ({
      body: { metric, value },
      metadata: {},
      timestamp: Math.round(seconds * 1000),
    }))
  })
  return samples.sort((a, b) => a.timestamp - b.timestamp)
}

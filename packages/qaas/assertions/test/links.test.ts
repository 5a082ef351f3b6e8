import { Problems } from '@thenwise/formats/yaml'
import { linkFor, prepareLinks } from '@thenwise/qaas/assertions'
import { expect, test } from 'vitest'

const startedAt = Date.UTC(2030, 0, 2, 3, 4, 5) + 0.5
const Url = 'https://me:pw@tool.test/base/'

function link(entry) {
  const problems = new Problems()
  const [config] = prepareLinks({ Links: [entry] }, problems)
  problems.throwIfAny()
  return linkFor(config, { startedAt, endedAt: startedAt + 1500 })
}

test('Grafana takes variables as a map or as pairs', () => {
  const start = 'https://tool.test/base/d/a%3Fb?from=1893553445000&to=1893553446501'
  const grafana = (Variables) => link({ Grafana: { Url, DashboardId: 'a?b', Variables } })
  expect(grafana({ pod: ['a&b', 'é#'], orgId: 2 })).toEqual({
    name: 'Grafana',
    url: `${start}&var-pod=a%26b&var-pod=%C3%A9%23&orgId=2`,
  })
  expect(grafana([{ key: 'var-x', Value: 1 }]).url).toBe(`${start}&var-x=1`)
})

test('Prometheus gets a graph for each expression', () => {
  const url = new URL(link({ Prometheus: { Url, Expressions: ['up', 'a{b="c&d"} + 1'] } }).url)
  expect(url.pathname).toBe('/base/graph')
  expect(Object.fromEntries(url.searchParams)).toMatchObject({
    'g0.expr': 'up',
    'g1.expr': 'a{b="c&d"} + 1',
    'g1.tab': '0',
    'g1.range_input': '2s',
    'g1.end_input': '2030-01-02 03:04:07',
  })
})

test('a Kibana query stays one Rison string', () => {
  const { name, url } = link({ Name: 'Logs', Kibana: { Url, DataViewId: 'v', KqlQuery: "a:'b!') & 5%" } })
  const [page, query] = url.split('?')
  expect([name, page]).toEqual(['Logs', 'https://tool.test/base/app/discover#/'])
  expect(Object.fromEntries(new URLSearchParams(query))).toEqual({
    _g: "(time:(from:'2030-01-02T03:04:05.000Z',to:'2030-01-02T03:04:06.501Z'))",
    _a: "(index:'v',query:(language:kuery,query:'a:!'b!!!') & 5%'),sort:!(!('@timestamp',desc)))",
  })
})

test('a link needs one tool and a web address', () => {
  expect(() => link({ Name: 'x' })).toThrow('it needs one of Kibana, Prometheus, Grafana')
  expect(() => link({ Prometheus: { Url: 'javascript:void 0' } })).toThrow('must start with http')
})

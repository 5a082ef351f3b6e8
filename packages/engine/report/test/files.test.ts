import { mergeReports, reportOf, writeAllureResults, writeReports } from '@thenwise/engine/report'
import { XMLParser, XMLValidator } from 'fast-xml-parser'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { readReport, renderHtml } from '../src/html.ts'
import { renderJUnit } from '../src/junit.ts'
import { capture, fullJournal, journal, MARKUP } from './samples.ts'

test('no report holds a secret', () => {
  const folder = folderWith()
  const journals = [fullJournal('amqp://app:pl4nted-word@broker')]
  writeReports(reportOf(journals), { junit: join(folder, 'a.xml'), report: join(folder, 'a.html') })
  writeAllureResults(journals, folder)
  expect(readdirSync(folder).length).toBeGreaterThan(4)
  for (const name of readdirSync(folder))
    expect(readFileSync(join(folder, name), 'latin1'), name).not.toContain('pl4nted')
})

test('JUnit XML is well formed whatever the text, and counts each status', () => {
  const xml = renderJUnit(
    reportOf([
      fullJournal(`${MARKUP}\0\ud800]]>`),
      journal('b', { status: 'broken' }),
      journal('s', { status: 'skipped' }),
      journal('p'),
    ]),
  )
  expect(XMLValidator.validate(xml)).toBe(true)
  const { testsuites } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true }).parse(
    xml,
  )
  expect(testsuites).toMatchObject({ tests: '4', failures: '1', errors: '1', skipped: '1' })
  expect(testsuites.testsuite.testcase[0].failure.message).toBe(`${MARKUP}\uFFFD\uFFFD]]>`)
})

test('many delays keep the worst of each group', () => {
  const delaysMs = Float64Array.from({ length: 10_000 }, (_, index) => (index === 7777 ? 99 : 1))
  const [delays] = reportOf([journal('a', { delays: [{ name: 'd', boundMs: 5, delaysMs }] })]).results[0].delays
  expect([delays.late, delays.groupSize, delays.worstMs.indexOf(99)]).toEqual([1, 5, 1555])
})

test('merging keeps each result with its own traffic, and names a missing shard', () => {
  const shard = (index) =>
    renderHtml({
      ...reportOf([journal(`in ${index}`, { traffic: [capture('a', 'b', [`of ${index}`])] })]),
      shards: [{ index, count: 3 }],
    })
  const folder = folderWith({ '1.html': shard(1), '2.html': shard(2), '3.html': shard(3) })
  const partial = mergeReports([join(folder, '1.html'), join(folder, '3.html')])
  expect(partial.results.map(({ name, status }) => `${name} ${status}`)).toEqual([
    'in 1 passed',
    'in 3 passed',
    'Shard 2/3 is missing broken',
  ])
  expect(partial.captures[partial.results[1].traffic[0]].lines).toEqual(["'of 3'"])
  writeReports(partial, { report: join(folder, 'partial.html') })
  expect(
    mergeReports([join(folder, 'partial.html'), join(folder, '2.html')]).results.map(({ status }) => status),
  ).toEqual(['passed', 'passed', 'passed'])
})

// The sample is held to what it says, and not to today's writer, which may come to write more.
test('a report of format 1 opens whole, and merges with one of today', () => {
  const today = join(folderWith(), 'today.html')
  writeReports(reportOf([fullJournal('today')]), { report: today })
  const merged = mergeReports([today, join(import.meta.dirname, 'stored/format-1.html')])
  expect(merged.results.map(({ name }) => name).sort()).toEqual(['fails text', 'fails today'])
  const stored = merged.results.find(({ name }) => name === 'fails text')
  const step = { name: 'Then text', status: 'failed', durationMs: 2, note: 'text' }
  expect(stored).toMatchObject({
    kind: 'scenario',
    file: 'a.test.ts',
    suite: ['shop'],
    status: 'failed',
    startedAt: 1000,
    durationMs: 0,
    message: 'text\n\n- expected\n+ actual\n- 1\n+ 2',
    description: 'text',
    source: 'text',
    steps: [{ ...step, steps: [{ ...step, steps: [] }] }],
    links: [
      { name: 'board', url: 'https://grafana.test/d/1' },
      { name: 'text', url: 'javascript:text' },
    ],
    log: ['text'],
    delays: [{ name: 'text', boundMs: 10, total: 3, late: 1, groupSize: 1, worstMs: [1, 10, 11] }],
  })
  expect(stored.traffic.map((index) => merged.captures[index])).toMatchObject([
    { name: 'test to text', from: 'test', to: 'text', total: 2, times: [1000, 1001], lines: ["'text'", 'text'] },
  ])
  expect(stored.attachments.map((index) => merged.attachments[index])).toMatchObject([
    { name: 'Screenshot', contentType: 'image/png', base64: expect.stringMatching(/^iVBORw0KGgo.+ggg==$/) },
    { name: 'text', contentType: 'text/html', text: 'text' },
  ])
})

test('what is no report is refused', () => {
  const html = readFileSync(join(import.meta.dirname, 'stored/format-1.html'), 'utf8')
  const folder = folderWith({
    other: '<p>',
    cut: html.slice(0, html.indexOf('"captures"')),
    newer: html.replace('"format":1', '"format":999'),
  })
  expect(() => readReport(join(folder, 'other'))).toThrow('not a Thenwise report')
  expect(() => readReport(join(folder, 'cut'))).toThrow('cut short')
  expect(() => readReport(join(folder, 'newer'))).toThrow('Upgrade thenwise')
})

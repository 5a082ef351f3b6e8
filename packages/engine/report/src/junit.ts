import type { Report, StoredResult, StoredStep } from './stored.ts'

/** JUnit XML, with one suite a file. */
export function renderJUnit({ results }: Report): string {
  const files = new Map<string, StoredResult[]>()
  for (const result of results) if (!files.get(result.file)?.push(result)) files.set(result.file, [result])
  const suites = [...files].map(
    ([file, own]) =>
      `  <testsuite name="${attribute(file)}" ${totals(own)}>\n${own.map(testCase).join('')}  </testsuite>\n`,
  )
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="thenwise" ${totals(results)}>\n${suites.join('')}</testsuites>\n`
}

function totals(results: readonly StoredResult[]): string {
  const amount = (status: string): number => results.filter((result) => result.status === status).length
  const time = seconds(results.reduce((total, { durationMs }) => total + durationMs, 0))
  return `tests="${results.length}" failures="${amount('failed')}" errors="${amount('broken')}" skipped="${amount('skipped')}" time="${time}"`
}

function testCase({
  name,
  suite,
  file,
  status,
  message = '',
  durationMs,
  steps,
  doubts,
  incidents = [],
}: StoredResult): string {
  const tag = { passed: undefined, failed: 'failure', broken: 'error', skipped: 'skipped' }[status]
  const output = [
    ...stepLines(steps),
    ...incidents.map(({ text }) => text),
    ...(status === 'passed' && message ? [message] : []),
  ].join('\n')
  const children = [
    tag && `      <${tag} message="${attribute(message.split('\n')[0]!)}">${text(message)}</${tag}>\n`,
    output && `      <system-out>${text(output)}</system-out>\n`,
    doubts && `      <system-err>${text(doubts.join('\n'))}</system-err>\n`,
  ]
  const title = `classname="${attribute(file)}" name="${attribute([...suite, name].join(' > '))}" time="${seconds(durationMs)}"`
  return `    <testcase ${title}>\n${children.filter(Boolean).join('')}    </testcase>\n`
}

function stepLines(steps: readonly StoredStep[]): string[] {
  return steps.map(({ name, status }) => `${name}: ${status}`)
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3)
}

/** XML 1.0 cannot hold most control characters, even escaped. */
function text(value: string): string {
  return value.replace(/[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, '\uFFFD').replace(/[&<>]/g, escaped)
}

function attribute(value: string): string {
  return text(value).replace(/["\t\n\r]/g, escaped)
}

function escaped(character: string): string {
  return `&#${character.charCodeAt(0)};`
}

import { fileError, readText } from '@thenwise/base/support'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { FORMAT, type Report } from './stored.ts'

const DATA_START = '<script type="application/json" id="report">'
const SCRIPTS = ['elements.js', 'sequence.js', 'delays.js', 'result.js', 'coverage.js', 'main.js']
const MAX_REPORT_BYTES = 500 * 1024 * 1024

function pageFile(name: string): string {
  // The build copies the folder next to the bundle.
  const built = new URL(`page/${name}`, import.meta.url)
  return readFileSync(existsSync(built) ? built : new URL(`../page/${name}`, import.meta.url), 'utf8').replaceAll(
    '\r\n',
    '\n',
  )
}

/** One file that needs no network. The data is in it as JSON, which is also what `readReport` merges from. */
export function renderHtml(report: Report): string {
  // The page's modules become one script, since a file: page may not import others.
  const script = SCRIPTS.map((name) => pageFile(name).replace(/^import .*\n|^export /gm, '')).join('\n')
  const hash = createHash('sha256').update(script).digest('base64')
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<link rel="icon" href="data:,">
<title>Thenwise report</title>
<style>${pageFile('style.css')}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
${DATA_START}${JSON.stringify(report).replaceAll('<', '\\u003c')}</script>
<script type="module">${script}</script>
</html>
`
}

export function readReport(file: string): Report {
  const html = readText(file, MAX_REPORT_BYTES)
  const start = html.indexOf(DATA_START) + DATA_START.length
  if (start < DATA_START.length)
    throw fileError({ file }, 'it is not a Thenwise report. Name a file that --report wrote.')
  let report: Report
  try {
    report = JSON.parse(html.slice(start, html.indexOf('</script>', start))) as Report
  } catch {
    throw fileError({ file }, 'the report is cut short or damaged. Copy it again.')
  }
  if (report.format === FORMAT) return report
  throw fileError({ file }, `it has format ${report.format}, and this version reads ${FORMAT}. Upgrade thenwise.`)
}

import { join } from 'node:path'
import { stringify } from 'yaml'
import { folderWith } from '../../../../test-support/folders.ts'
import { loadCases } from '../src/flow-case.ts'
import { selectCases, settle } from '../src/options.ts'
import { runSession } from '../src/session.ts'

/** A step from a to b that posts to /things, but for what `more` says. */
export function step({ request, response, ...more } = {}) {
  const method = more.method ?? 'POST'
  return {
    ...{ source: 'a', target: 'b', method, path: '/things', pattern: '^things$' },
    request: { method, uri: '/things', ...request },
    response: { status: 200, ...response },
    ...more,
  }
}

export const rules = (map) => [{ name: 'a script', rules: map }]

export function caseFolder(...cases) {
  const files = cases.map((content, index) => {
    const whole = {
      name: `case ${index}`,
      use_case: 'things',
      behavior: 'positive',
      ...(Array.isArray(content) ? { test_steps: content } : content),
    }
    return [`${index}.yaml`, stringify(whole, { aliasDuplicateObjects: false })]
  })
  return folderWith(Object.fromEntries(files))
}

const quiet = { debug() {}, info() {}, warn() {}, error() {} }

export function runFolder(folder, options = {}, signal = new AbortController().signal) {
  const cases = loadCases([join(folder)])
  return runSession(selectCases(cases, options), settle(options, cases), { signal, logger: quiet })
}

export async function run(steps, options = {}, signal = undefined) {
  const [journal] = await runFolder(caseFolder(steps), options, signal)
  return { ...journal, statuses: journal.steps.map(({ status }) => status) }
}

export const post = (url, body, init = {}) => fetch(url, { method: 'POST', body: JSON.stringify(body), ...init })

/** Options in which a is a real sender that runs `script`. */
export const sending = (script, more = {}) => ({
  sut: { a: '' },
  onListening: (urls) => script(urls.a.b, urls),
  ...more,
})

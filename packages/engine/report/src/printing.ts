import { formatDuration, indent, maskSecrets } from '@thenwise/base/support'
import type { Journal, Status } from '@thenwise/engine/scenario'
import { withDoubts } from './allure.ts'

const WORDS: Readonly<Record<Status, string>> = {
  passed: 'PASS  ',
  failed: 'FAIL  ',
  broken: 'BROKEN',
  skipped: 'SKIP  ',
}

/** Sends stdout to stderr, since a hook's console.log would spoil `--json`. Gives the function that undoes it. */
export function divertStdout(): () => void {
  const write = process.stdout.write
  process.stdout.write = process.stderr.write.bind(process.stderr)
  return () => {
    process.stdout.write = write
  }
}

/** Prints a command's results: each as it comes, or with `--json` all at the end and nothing else. */
export class ResultPrinter {
  readonly #journals: Journal[] = []
  readonly #json: boolean
  readonly #restoreStdout: (() => void) | undefined

  constructor({ json = false }: { readonly json?: boolean | undefined }) {
    this.#json = json
    this.#restoreStdout = json ? divertStdout() : undefined
  }

  add(journal: Journal): void {
    this.#journals.push(journal)
    if (this.#json) return
    const { status, suite, name, durationMs } = journal
    const message = withDoubts(journal)
    const title = `${WORDS[status]} ${[...suite, name].join(' › ')} (${formatDuration(durationMs)})`
    process.stdout.write(`${maskSecrets(message ? `${title}\n${indent(message, '       ')}` : title)}\n`)
  }

  /** With `summary` false, a run that had no results prints nothing. */
  finish({ summary }: { readonly summary: boolean }): void {
    this.#restoreStdout?.()
    if (!summary && this.#journals.length === 0) return
    process.stdout.write(`${this.#json ? asJson(this.#journals) : `\n${tally(this.#journals)}`}\n`)
  }
}

function asJson(journals: readonly Journal[]): string {
  const results = journals.map(({ name, file, status, message = '', doubts }) => {
    const result = { name: maskSecrets(name), file: maskSecrets(file), status, message: maskSecrets(message) }
    return doubts.length > 0 ? { ...result, doubts } : result
  })
  return JSON.stringify({ results }, undefined, 2)
}

export function tally(
  results: readonly { readonly status: Status; readonly doubts?: readonly unknown[] | undefined }[],
): string {
  const doubted = results.filter(({ status, doubts }) => status === 'passed' && doubts?.length).length
  const counts = (Object.keys(WORDS) as Status[]).map(
    (status) => [results.filter((result) => result.status === status).length, status] as const,
  )
  return counts
    .filter(([amount, status]) => amount > 0 || status === 'passed')
    .map((pair) => pair.join(' ') + (pair[1] === 'passed' && doubted > 0 ? ` (${doubted} with doubts)` : ''))
    .join(', ')
}

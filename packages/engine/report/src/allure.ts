import { maskSecrets } from '@thenwise/base/support'
import { writeOutputFile } from '@thenwise/base/system'
import {
  doubtLine,
  extensionFor,
  incidentLines,
  maskedContent,
  type Attachment,
  type Journal,
  type Status,
  type StepRecord,
} from '@thenwise/engine/scenario'
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'

export const ALLURE_FOLDER = 'allure-results'

/** Removes earlier results, and nothing else that the folder holds. */
export function emptyAllureResults(folder: string): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    if (/-(?:result\.json|container\.json|attachment(?:\.\w+)?)$/.test(name)) rmSync(join(folder, name))
  }
}

export function writeAllureResults(journals: readonly Journal[], folder: string): void {
  const written = new Map<Attachment, object>()
  const attach = (attachment: Attachment): object => {
    const { name, contentType } = attachment
    if (!written.has(attachment)) {
      const source = `${randomUUID()}-attachment${extensionFor(contentType)}`
      writeOutputFile(join(folder, source), maskedContent(attachment))
      written.set(attachment, { name, source, type: contentType })
    }
    return written.get(attachment)!
  }
  const repeats = new Map<string, number>()
  for (const journal of journals) {
    const { name, suite, status, startedAt, durationMs } = journal
    const path = maskSecrets([...(suite.includes(journal.file) ? [] : [journal.file]), ...suite, name].join(' / '))
    // Allure 2 takes results of one historyId for retries, and Allure 3 those of one fullName.
    // Either would hide a failure behind its namesake.
    const repeat = (repeats.get(path) ?? 0) + 1
    repeats.set(path, repeat)
    const fullName = repeat === 1 ? path : `${path} #${repeat}`
    const historyId = createHash('sha256').update(fullName).digest('hex').slice(0, 32)
    const result = {
      uuid: randomUUID(),
      historyId,
      name,
      fullName,
      status,
      statusDetails: { message: withDoubts(journal) },
      stage: 'finished',
      ...span(startedAt, durationMs),
      // Allure reads this as Markdown and HTML. An indented block stays text.
      description: journal.description?.replace(/^/gm, '    '),
      labels: [{ name: 'framework', value: 'thenwise' }, ...(journal.labels ?? []), ...doubtLabels(journal)],
      links: journal.links,
      steps: journal.steps.map(allureStep),
      attachments: attachmentsWithLog(journal)
        .filter(({ content }) => content.length > 0)
        .map(attach),
    }
    const json = JSON.stringify(result, (_, value: unknown) => (typeof value === 'string' ? maskSecrets(value) : value))
    writeOutputFile(join(folder, `${result.uuid}-result.json`), json)
  }
}

export function attachmentsWithLog(journal: Journal): readonly Attachment[] {
  const { attachments, doubts, log } = journal
  const texts = Object.entries({
    Doubts: doubts.map(doubtLine),
    'Faults and reconnects': incidentLines(journal),
    Log: log,
  }).filter(([, lines]) => lines.length > 0)
  return [
    ...attachments,
    ...texts.map(([name, lines]) => ({ name, contentType: 'text/plain', content: lines.join('\n') })),
  ]
}

export function doubtLabels({ doubts }: Journal): { name: string; value: string }[] {
  return doubts.length > 0 ? [{ name: 'tag', value: 'doubt' }] : []
}

/** A result's message, with its doubts. */
export function withDoubts({ message, doubts }: Journal): string | undefined {
  return doubts.length > 0 ? [message, ...doubts.map(doubtLine)].filter(Boolean).join('\n') : message
}

export interface AllureStep {
  readonly name: string
  readonly status: Status
  readonly statusDetails: { readonly message: string | undefined }
  readonly stage: 'finished'
  /** A step that never began has no times. */
  readonly start?: number
  readonly stop?: number
  readonly steps: readonly AllureStep[]
}

export function allureStep({ keyword, name, status, note, startedAt, durationMs, steps }: StepRecord): AllureStep {
  return {
    name: maskSecrets(keyword ? `${keyword} ${name}` : name),
    status: status === 'running' ? 'broken' : status,
    statusDetails: { message: note && maskSecrets(stripVTControlCharacters(note)) },
    stage: 'finished',
    ...(startedAt > 0 && span(startedAt, durationMs)),
    steps: steps.map(allureStep),
  }
}

function span(startedAt: number, durationMs: number): { start: number; stop: number } {
  return { start: Math.round(startedAt), stop: Math.round(startedAt + durationMs) }
}

import { after, count, formatDuration, maskSecrets, now } from '@thenwise/base/support'

const EVERY_MS = 3000

/** In a terminal, says every few seconds how far a publish has come. Returns what stops that. */
export function showProgress(target: string, sent: () => number, total: number | undefined): () => void {
  // Vitest's workers write to a pipe, and are told when that leads to a terminal.
  if (process.env['CI'] || !(process.stderr.isTTY || process.env['FORCE_TTY'])) return () => {}
  const startedAt = now()
  const report = (): void => {
    const elapsedMs = now() - startedAt
    const done = total === undefined ? count(sent(), 'message') : `${amount(sent())} of ${count(total, 'message')}`
    const speed = `${formatDuration(elapsedMs)}, ${amount((sent() * 1000) / elapsedMs)} a second`
    process.stderr.write(`Publishing to ${maskSecrets(target)}: ${done} (${speed})\n`)
    stop = after(EVERY_MS, report, { unref: true })
  }
  let stop = after(EVERY_MS, report, { unref: true })
  return () => stop()
}

function amount(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: value < 10 ? 1 : 0 })
}

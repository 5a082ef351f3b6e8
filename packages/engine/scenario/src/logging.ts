import { formatDuration, maskSecrets, now } from '@thenwise/base/support'
import { onTrace } from '@thenwise/engine/matchers'
import { currentScenario } from './context.ts'
import { LEVELS, loggingSettings, type Level } from './logging-settings.ts'

const MAX_LINES = 10_000

/** Writes to the running test's log. A function is called only if its level is on. */
export type Logger = Readonly<Record<Level, (message: string | (() => string)) => void>>

/** A logger whose level `logging.ini` sets by this name, or by the part before a dot. */
export function createLogger(module: string): Logger {
  const writer = (level: Level): Logger[Level] => {
    const rank = LEVELS.indexOf(level)
    return (message) => {
      const settings = loggingSettings()
      if (rank < settings.threshold(module)) return
      const line = `${level.toUpperCase()} ${module}: ${maskSecrets(typeof message === 'string' ? message : message())}`
      const journal = currentScenario()?.journal
      if (journal) keep(journal.log, `+${formatDuration(now() - journal.startedAt)} ${line}`)
      if (settings.always || rank >= LEVELS.indexOf('warn')) process.stderr.write(`${line}\n`)
    }
  }
  return { debug: writer('debug'), info: writer('info'), warn: writer('warn'), error: writer('error') }
}

function keep(lines: string[], line: string): void {
  if (lines.push(line) > MAX_LINES) lines.splice(0, MAX_LINES / 2, '(older lines were dropped)')
}

onTrace(createLogger('matchers').info)

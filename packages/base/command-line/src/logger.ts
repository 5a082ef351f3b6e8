import { maskSecrets } from '@thenwise/base/support'

/** As QaaS names them, from the most talkative. */
export const LOG_LEVELS: readonly string[] = ['Verbose', 'Debug', 'Information', 'Warning', 'Error', 'Fatal']

/** Writes progress and warnings to standard error, which leaves standard output to results. */
export type CommandLogger = Readonly<Record<'debug' | 'info' | 'warn' | 'error', (line: string) => void>>

export function commandLogger(quietestLevel = 'Information'): CommandLogger {
  const threshold = LOG_LEVELS.indexOf(quietestLevel)
  const writer =
    (level: string, prefix = '') =>
    (line: string): void => {
      if (LOG_LEVELS.indexOf(level) >= threshold) process.stderr.write(`${prefix}${maskSecrets(line)}\n`)
    }
  return {
    debug: writer('Debug'),
    info: writer('Information'),
    warn: writer('Warning', 'warning: '),
    error: writer('Error', 'error: '),
  }
}

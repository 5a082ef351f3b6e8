const MAX_CONSOLE_LINES = 1000

/** Keeps the latest lines of a page's console. */
export function keepConsoleLine(lines: string[], level: string, text: string): void {
  if (lines.push(`[${level}] ${text}`) > MAX_CONSOLE_LINES) lines.splice(0, 2, '(older lines were dropped)')
}

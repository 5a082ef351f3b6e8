import type { ScenarioHandle } from '@thenwise/engine/scenario'
import type { UiBackend } from './backend.ts'

const MAX_CONSOLE_LINES = 1000

/** Has a failing test attach the URL, the console and a screenshot. One that cannot be had does not stop the others. */
export function attachEvidenceOnFailure(scenario: ScenarioHandle, backend: UiBackend): void {
  scenario.onFailure(() => backend.console().length > 0 && scenario.attach('Console', backend.console().join('\n')))
  scenario.onFailure(async () => scenario.attach('URL', await backend.url()))
  scenario.onFailure(async () => scenario.attach('Screenshot', await backend.screenshot(), 'image/png'))
}

/** Keeps the latest lines of a page's console. */
export function keepConsoleLine(lines: string[], level: string, text: string): void {
  if (lines.push(`[${level}] ${text}`) > MAX_CONSOLE_LINES) lines.splice(0, 2, '(older lines were dropped)')
}

import { isOverride } from './overrides.ts'
import { STRICT_FLAG, STRICT_OVERRIDE } from './strictness.ts'

/** Splits `--config section:key=value` and `--strict` from the other arguments. A `--config` that names a file stays in `rest`. */
export function takeOverrides(words: readonly string[]): { overrides: string[]; rest: string[] } {
  const overrides: string[] = []
  const rest: string[] = []
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!
    if (word === STRICT_FLAG[0]) {
      overrides.push(STRICT_OVERRIDE)
      continue
    }
    const value = word === '--config' ? words[index + 1] : /^--config=(.*)$/s.exec(word)?.[1]
    if (value === undefined || !isOverride(value)) {
      rest.push(word)
      continue
    }
    overrides.push(value)
    if (word === '--config') index++
  }
  return { overrides, rest }
}

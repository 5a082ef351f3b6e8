import { editDistance, nearest, ThenwiseError } from '@thenwise/base/support'
import { scriptsIn, type FlowCase } from './flow-case.ts'
import type { FlowOptions } from './options.ts'

/** Given names that nothing uses, each with the missing one that it is near to. Other digits make another name. */
function slips(given: readonly string[], used: ReadonlySet<string>): [typed: string, meant: string][] {
  const digitsOf = (name: string): string => name.replace(/\D/g, '').replace(/0+$/, '')
  const missing = [...used].filter((name) => !given.includes(name))
  return given.flatMap((name) => {
    const meant = nearest(
      name,
      missing.filter((other) => digitsOf(other) === digitsOf(name)),
    )
    return used.has(name) || meant === undefined ? [] : [[name, meant]]
  })
}

export function checkSpecNames(given: readonly string[], cases: readonly FlowCase[]): void {
  const [slip] = slips(given, new Set(cases.flatMap(({ steps }) => steps.flatMap(({ apiSpec }) => apiSpec ?? []))))
  if (slip) throw new ThenwiseError(`No step has the api_spec "${slip[0]}". Did you mean "${slip[1]}"?`)
}

/** Only warnings, since one file of variables often serves many cases. */
export function variableWarnings(
  { vars, fileVars }: Pick<FlowOptions, 'vars' | 'fileVars'>,
  cases: readonly FlowCase[],
): string[] {
  const templates = cases
    .flatMap(({ steps }) => steps)
    .map((step) => [step.request, step.response, step.repeat?.response, scriptsIn(step)])
  const text = JSON.stringify(templates, (_, value: unknown) => (typeof value === 'bigint' ? 0 : value))
  const used = new Set([...text.matchAll(/env(?:\.|\[\\?["'])(\w+)/g)].map(([, name]) => name!))
  return slips(Object.keys({ ...vars, ...fileVars }), used)
    .filter(([typed, meant]) => editDistance(typed.toLowerCase(), meant.toLowerCase()) <= 2)
    .map(([typed, meant]) => `No case reads the variable ${typed}. Did you mean ${meant}, which is not set?`)
}

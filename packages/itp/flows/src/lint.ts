import { maskSecrets, type Place } from '@thenwise/base/support'
import type { Journal } from '@thenwise/engine/scenario'
import { placeOf } from '@thenwise/formats/yaml'
import { templateProblem } from '@thenwise/itp/twig'
import { CaseRun } from './case-run.ts'
import { finding, scriptsIn, type FlowCase, type FlowStep } from './flow-case.ts'
import { openGateway } from './gateway.ts'
import { differences } from './matching.ts'
import type { Settings } from './options.ts'

/** Lists what can never match or pass: what the text shows, and what a simulated run against the case's own templates does. */
export async function lintCases(cases: readonly FlowCase[], given: Settings): Promise<Journal[]> {
  const settings = { ...given, real: new Map(), delayScale: 0 }
  const endpoints = await openGateway(
    cases,
    settings,
    () => {},
    () => {},
  )
  const journals: Journal[] = []
  for (const flowCase of cases) {
    const findings = [...flowCase.warnings, ...flowCase.steps.flatMap(staticFindings)]
    const twin = cases.find(({ slug }) => slug !== undefined && slug === flowCase.slug)
    if (twin && twin !== flowCase)
      findings.push(`${flowCase.file}: the slug "${flowCase.slug}" is also that of ${twin.file}.`)
    const run = new CaseRun(flowCase, settings, endpoints)
    run.onSimulated = (step, arrival) => {
      findings.push(
        ...differences(step, arrival).map((reason) =>
          finding(step.place, step, `its own request would not match it: ${reason}.`),
        ),
      )
    }
    run.start()
    const journal = await run.finished
    if (journal.status === 'broken') findings.push(`${flowCase.file}: ${journal.message?.split('\n')[0]}`)
    journal.steps.forEach(({ status, note = '' }, index) => {
      const step = flowCase.steps[index]!
      if (status === 'failed')
        findings.push(
          ...note.split('\n').map((reason) => finding(step.place, step, `its own messages fail it: ${reason}`)),
        )
    })
    journals.push({
      ...journal,
      status: findings.length > 0 ? 'failed' : 'passed',
      message: maskSecrets([...new Set(findings)].join('\n')),
    })
  }
  return journals
}

function staticFindings(step: FlowStep): string[] {
  const scripts = scriptsIn(step)
  const templates = [step.request, step.response, step.repeat?.response, ...scripts.map(({ rules }) => rules)].flatMap(
    textsIn,
  )
  return [
    ...templates.flatMap(({ text, place }) =>
      [templateProblem(text) ?? []].flat().map((problem) => finding(place, step, problem)),
    ),
    ...templates
      .filter(({ text }) => /\$\{\w+\}/.test(text))
      .map(({ place }) => finding(place, step, '${NAME} is not expanded. Write {{ env.NAME }}.')),
    ...textsIn(step.trigger)
      .filter(({ text }) => text.includes('{{'))
      .map(({ place }) => finding(place, step, 'a trigger is not a template, so this is compared as it is written.')),
  ]
}

function textsIn(container: unknown): { text: string; place: Place | undefined }[] {
  if (typeof container !== 'object' || container === null) return []
  return Object.entries(container).flatMap(([key, value]) =>
    typeof value === 'string' ? [{ text: value, place: placeOf(container, key) }] : textsIn(value),
  )
}

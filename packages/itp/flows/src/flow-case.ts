import {
  fileError,
  formatPlace,
  isPlainObject,
  messageOf,
  nearest,
  ThenwiseError,
  type Place,
} from '@thenwise/base/support'
import { listFiles } from '@thenwise/base/system'
import { bind, keyIn, placeOf, Problems, readYaml } from '@thenwise/formats/yaml'
import { ruleProblems } from '@thenwise/itp/rules'
import { statSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { z } from 'zod'
import { componentSchema, headerSchema, KNOWN_KEYS, stepSchema } from './case-schema.ts'

/** A map as the file has it, with its lines. Templates are rendered from this, since `null` matters in them. */
export type Written = Readonly<Record<string, unknown>>

interface Component {
  readonly name: string
  readonly slug: string
  readonly versions: readonly string[] | undefined
}

export interface Script {
  readonly name: string
  readonly rules: Written
  readonly messages: Record<string, string> | undefined
}

export interface FlowStep {
  /** From 1. */
  readonly number: number
  readonly place: Place
  readonly source: string
  readonly target: string
  readonly method: string
  readonly pattern: string
  readonly path: string
  readonly trigger: unknown
  readonly apiSpec: string | undefined
  readonly callback: { origin_method: string; origin_path: string; name: string } | undefined
  readonly mtls: boolean
  readonly request: Written
  readonly response: Written
  readonly requestScripts: readonly Script[]
  readonly responseScripts: readonly Script[]
  readonly repeat:
    { max: number; count: number; condition: unknown; response: Written; scripts: readonly Script[] } | undefined
}

export interface FlowCase extends z.output<typeof headerSchema> {
  readonly file: string
  readonly components: readonly Component[]
  readonly steps: readonly FlowStep[]
  /** Keys that are ignored and look like a slip, and rules that cannot check anything. */
  readonly warnings: readonly string[]
}

export function titleOf({ number, source, target, method, path }: FlowStep): string {
  return `Step ${number}: ${source} → ${target} ${method} ${path}`
}

/** Whether any step is from or to one of these components. */
export function involves({ steps }: FlowCase, slugs: { has(slug: string): boolean }): boolean {
  return steps.some(({ source, target }) => slugs.has(source) || slugs.has(target))
}

export function scriptsIn(step: FlowStep): Script[] {
  return [...step.requestScripts, ...step.responseScripts, ...(step.repeat?.scripts ?? [])]
}

export function finding(place: Place | undefined, step: FlowStep, problem: string): string {
  return `${formatPlace(place ?? step.place)}: step ${step.number}: ${problem}`
}

/** Reads files and folders of cases, and reports the problems of all of them together. */
export function loadCases(paths: readonly string[]): FlowCase[] {
  const files = new Map(paths.flatMap(caseFilesIn).map((file) => [resolve(file), file]))
  const errors: string[] = []
  const cases = [...files.values()].flatMap((file) => {
    try {
      return [loadCase(file)]
    } catch (error) {
      // A key that is missing from the header has no line to bring the file's name with it.
      const message = messageOf(error)
      errors.push(message.includes(basename(file)) ? message : `${file}: ${message}`)
      return []
    }
  })
  if (errors.length > 0) throw new ThenwiseError(errors.join('\n'))
  return cases
}

function caseFilesIn(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path]
  const files = listFiles(path, { recursive: true }).filter((name) => /\.ya?ml$/i.test(name))
  if (files.length === 0) throw fileError({ file: path }, 'it holds no .yaml or .yml file. Check the path.')
  return files.map((name) => join(path, name))
}

function loadCase(file: string): FlowCase {
  const written = readYaml(file)
  if (!isPlainObject(written))
    throw fileError({ file }, 'a test case is a map with name, use_case, behavior and test_steps.')
  const problems = new Problems()
  const header = bind(headerSchema, { '': written }, '', problems)
  const components = readComponents(written, problems)
  const list = bind(z.array(z.unknown()).default([]), written, 'test_steps', problems) ?? []
  const steps = list.flatMap((_, index) => readStep(list, index, components, problems) ?? [])
  warnOfSlips(written, KNOWN_KEYS.header, problems)
  problems.throwIfAny()
  return { ...header!, file, components, steps, warnings: [...problems.warnings, ...steps.flatMap(idleRules)] }
}

/** On an absent value these pass, as in ITP, so a misspelt `required` would go unnoticed. */
function idleRules(step: FlowStep): string[] {
  return scriptsIn(step).flatMap(({ rules }) =>
    Object.entries(rules).flatMap(([path, rule]) =>
      ruleProblems(path, Array.isArray(rule) ? rule.map((item) => String(item ?? '')) : String(rule ?? '')).map(
        (problem) => finding(placeOf(rules, path), step, problem),
      ),
    ),
  )
}

/** The older form lists names only. */
function readComponents(written: Written, problems: Problems): Component[] {
  const list = bind(z.array(z.unknown()).default([]), written, 'components', problems) ?? []
  return list.flatMap((entry, index) => {
    const { name, slug, versions } =
      (typeof entry === 'string' ? { name: entry } : bind(componentSchema, list, index, problems)) ?? {}
    if (name !== undefined || slug !== undefined)
      return [{ name: name ?? slug!, slug: slug ?? slugOf(name!), versions }]
    problems.add(list, index, 'a component needs a name or a slug.')
    return []
  })
}

function slugOf(name: string): string {
  return (
    name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_]+/gu, '-')
      .replace(/^-|-$/g, '') || name
  )
}

/** By slug, then by name; else it is added. */
function resolveComponent(components: Component[], reference: string): string {
  const found =
    components.find(({ slug }) => slug === reference) ??
    components.find(({ name, slug }) => name === reference || slug === slugOf(reference))
  if (found) return found.slug
  components.push({ name: reference, slug: slugOf(reference), versions: undefined })
  return slugOf(reference)
}

function readStep(list: unknown[], index: number, components: Component[], problems: Problems): FlowStep | undefined {
  const step = bind(stepSchema, list, index, problems)
  if (!step) return undefined
  const written = list[index] as Written
  const [request, response, repeat] = [mapAt(written, 'request'), mapAt(written, 'response'), mapAt(written, 'repeat')]
  warnOfSlips(written, KNOWN_KEYS.step, problems)
  warnOfSlips(repeat, KNOWN_KEYS.repeat, problems)
  for (const message of [request, response, mapAt(repeat, 'response')]) {
    warnOfSlips(message, KNOWN_KEYS.message, problems)
    warnOfSlips(mapAt(message, 'jws'), KNOWN_KEYS.jws, problems)
  }
  return {
    ...step,
    number: index + 1,
    place: placeOf(written)!,
    source: resolveComponent(components, step.source),
    target: resolveComponent(components, step.target),
    trigger: step.trigger,
    apiSpec: step.api_spec,
    callback: step.callback,
    request,
    response,
    requestScripts: scriptsOf(step.test_request_scripts, mapAt(written, 'test_request_scripts')),
    responseScripts: scriptsOf(step.test_response_scripts, mapAt(written, 'test_response_scripts')),
    repeat: step.repeat && {
      ...step.repeat,
      condition: step.repeat.condition,
      response: mapAt(repeat, 'response'),
      scripts: scriptsOf(step.repeat.test_response_scripts, mapAt(repeat, 'test_response_scripts')),
    },
  }
}

/** The rules stay as written: a string is split at `|`, and a list's items are not. */
function scriptsOf(
  bound: readonly { name: string; messages?: Record<string, string> | undefined }[],
  written: Written,
): Script[] {
  return bound.map(({ name, messages }, index) => ({
    name,
    messages,
    rules: mapAt(mapAt(written, String(index)), 'rules'),
  }))
}

export function valueAt(written: Written, key: string): unknown {
  return written[keyIn(written, key)]
}

function mapAt(written: Written, key: string): Written {
  const value = valueAt(written, key)
  return typeof value === 'object' && value !== null ? (value as Written) : {}
}

function warnOfSlips(written: Written, known: readonly string[], problems: Problems): void {
  for (const key of Object.keys(written)) {
    if (known.some((name) => name.toLowerCase() === key.toLowerCase())) continue
    const meant = nearest(
      key,
      known.filter((name) => valueAt(written, name) === undefined),
    )
    if (meant !== undefined) problems.warn(written, key, `this key is ignored. Did you mean "${meant}"?`)
  }
}

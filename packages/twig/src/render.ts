import { randomUUID } from 'node:crypto'
import { lazyDependency, messageOf } from '@thenwise/support'
import type * as Twing from 'twing'
import { TemplateError } from './template-error.ts'

const twing = lazyDependency<typeof Twing>('twing')
const sources: Record<string, string> = {}
let shared: Twing.TwingSynchronousEnvironment | undefined

function load(source: string): Twing.TwingSynchronousEnvironment {
  if (!shared) {
    shared = twing().createSynchronousEnvironment(twing().createSynchronousArrayLoader(sources))
    shared.addFunction(twing().createSynchronousFunction('uuidv4', () => randomUUID(), []))
  }
  sources[source] = source
  return shared
}

export function renderTemplate(source: string, context: Record<string, unknown>): string {
  if (!/\{[{%#]/.test(source)) return source
  try {
    return load(source).render(source, context)
  } catch (error) {
    throw new TemplateError(messageOf(error), 1)
  }
}

export function templateProblem(source: string): string | undefined {
  try {
    load(source).loadTemplate(source)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

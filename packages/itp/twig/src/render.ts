import { hasRawBytes, toBytes } from './bytes.ts'
import { startBudget } from './limits.ts'
import { compileStatement, type Statement } from './statements.ts'
import { parse } from './syntax.ts'
import { TemplateError } from './template-error.ts'

const TWIG_OPENER = /\{[{%#]/
const MOST_CACHED = 5000
const cache = new Map<string, Statement>()

function compile(source: string): Statement {
  let template = cache.get(source)
  if (!template) {
    const syntax = parse(source)
    startBudget()
    template = compileStatement(syntax)
    if (cache.size >= MOST_CACHED) cache.clear()
    cache.set(source, template)
  }
  return template
}

/** Renders Twig as PHP would, without escaping. Throws `TemplateError`. */
export function renderTemplate(source: string, context: Record<string, unknown>): string {
  if (!TWIG_OPENER.test(source)) return source
  const template = compile(source)
  startBudget()
  const output = template(new Map(Object.entries(context)))
  return hasRawBytes(output) ? toBytes(output).toString() : output
}

/** What is wrong with a template whatever its context: its syntax, or an unknown function, filter, test or tag. */
export function templateProblem(source: string): string | undefined {
  try {
    if (TWIG_OPENER.test(source)) compile(source)
    return undefined
  } catch (error) {
    if (error instanceof TemplateError) return error.message
    throw error
  }
}

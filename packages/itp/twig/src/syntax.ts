// twing reads the syntax. Its runtime is not used: it has JavaScript's semantics, calls methods and has no limits.
import { count, lazyDependency, messageOf, suggestion } from '@thenwise/base/support'
import type * as Twing from 'twing'
import { interruptibly, LIMITS } from './limits.ts'
import { parseNumber } from './numbers.ts'
import { TemplateError } from './template-error.ts'

/** The part of twing's nodes that is read here. */
export interface SyntaxNode {
  readonly type: string | null
  readonly line: number
  readonly attributes: Readonly<Record<string, unknown>>
  readonly children: Readonly<Record<string, SyntaxNode>>
}

type Token = Twing.TwingTokenStream['current']

const twing = lazyDependency<typeof Twing>('twing')
const TAGS = ['set', 'if', 'for', 'apply', 'with', 'do', 'verbatim']
const INNER_TAGS = ['else', 'elseif', ...TAGS.map((tag) => `end${tag}`)]
let shared: Twing.TwingSynchronousEnvironment | undefined

export function child(node: SyntaxNode, name: string): SyntaxNode {
  return node.children[name]!
}

export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  return Object.values(node.children)
}

/** twing lists keys and values, or conditions and bodies, in turn. */
export function pairsOf(node: SyntaxNode): [SyntaxNode, SyntaxNode][] {
  const all = childrenOf(node)
  return all.flatMap((first, index) => (index % 2 ? [] : [[first, all[index + 1]!]]))
}

export function nameOf(node: SyntaxNode): string {
  return String(node.attributes.name)
}

function checkTag({ value, line }: Token): void {
  if (TAGS.includes(value) || INNER_TAGS.includes(value)) return
  throw new TemplateError(`Unknown tag "${value}".${suggestion(value, TAGS)}`, line)
}

/** The same tokens, but tags are checked before twing acts on them, and long integers keep their digits. */
function guarded(stream: Twing.TwingTokenStream, source: string): Twing.TwingTokenStream {
  const advance = stream.next
  stream.next = () => {
    const token = advance()
    if (token.type === 'TAG_START' && stream.current.type === 'NAME') checkTag(stream.current)
    if (token.type === 'NUMBER' && token.value > Number.MAX_SAFE_INTEGER) {
      const written = source.split(/\r\n?|\n/)[token.line - 1]?.slice(token.column - 1) ?? ''
      Object.defineProperty(token, 'value', { value: parseNumber(written, 'prefix') })
    }
    return token
  }
  return stream
}

function syntaxError(error: unknown): TemplateError {
  if (error instanceof TemplateError) return error
  const { rootMessage = messageOf(error), location } = error as { rootMessage?: string; location?: { line: number } }
  if (rootMessage.includes('call stack'))
    return new TemplateError(`The nesting is deeper than ${LIMITS.nesting} levels.`, 1)
  const problem = rootMessage.replace(/\{(\d+):(\d+)\}/g, 'line $1, column $2').replace(' of value "null"', '')
  return new TemplateError(problem, location?.line ?? 1)
}

export function parse(source: string): SyntaxNode {
  if (source.length > LIMITS.sourceLength) {
    throw new TemplateError(`A template may have at most ${count(LIMITS.sourceLength, 'character')}.`, 1)
  }
  const { createSource, createSynchronousArrayLoader, createSynchronousEnvironment } = twing()
  const environment = (shared ??= createSynchronousEnvironment(createSynchronousArrayLoader({})))
  try {
    return interruptibly('Reading the template', () => {
      const stream = guarded(environment.tokenize(createSource('template', source)), source)
      return environment.parse(stream, { strict: false, level: 3 }).children.body as unknown as SyntaxNode
    })
  } catch (error) {
    // A parser that stopped half way keeps its state.
    shared = undefined
    throw syntaxError(error)
  }
}

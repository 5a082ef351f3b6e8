import { HttpResponse } from '@thenwise/technologies/http'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createCapture, hasSize } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { By } from 'thenwise/ui'
import ts from 'typescript'
import { root } from '../../../../test-support/projects.ts'
import { UiElement } from '../../../technologies/ui/src/element.ts'

// Every matcher and step that api.snapshot.txt declares, with arguments made from the types of its parameters.

const snapshot = readFileSync(join(root, 'api.snapshot.txt'), 'utf8')
// Each declaration stands under a comment with its name.
const blocks = snapshot.split(/^\/\/ .*\n/m).filter((text) => /^(?:function |class \w+Steps\b)/.test(text))
const declarations = blocks.flatMap((text) => [
  ...ts.createSourceFile('a.d.ts', text, ts.ScriptTarget.Latest, true).statements,
])
const subpaths = readdirSync(join(root, 'packages/thenwise/src')).filter((file) => !/^(?:vitest|jest)/.test(file))
const exported = Object.assign(
  {},
  ...(await Promise.all(subpaths.map((file) => import(join(root, 'packages/thenwise/src', file))))),
)

const key = (item) => item
const limits = { maximumDelayMs: 1 }
const capture = () => createCapture({ name: 'out' })

/** The first pattern that fits `name: type` gives the argument. */
const ARGUMENTS = [
  [/^kind: DoubtKind/, () => 'backlog'],
  [/^request: Message</, () => 'a'],
  [/^reply: Replying</, () => () => 'a'],
  [/^credentials: /, () => null],
  [/^schema: /, () => ({ type: 'object' })],
  [/^attributes: /, () => ({ secure: true })],
  [/: NoInfer<JsonLike/, () => ({ a: 1 })],
  [/: (?:Expected|Operand)<number>|: (?:bigint \| )?number$/, () => 1],
  [/: (?:Expected|Operand)<string>|: string(?:\[\])?$|: RegExp \| string|^path:|^error:/, () => 'a'],
  [/: Date/, () => new Date(1)],
  [/^type: /, () => Error],
  [/: \(.*\) => |^bodies: /s, () => () => true],
  [/: (?:NoInfer<Properties|Readonly<Record)/, () => ({ a: 1 })],
  [/: (?:Matcher|Expected|ExpectedOf)</, () => hasSize(1)],
  [/: (?:Operand|Plain|NoInfer)<|: unknown$|: K$/, () => 1],
  [/LatencyLimits/, () => ({ inputKey: key, outputKey: key, maximumDelayMs: { p50: 1 } })],
  [/orderKey/, () => ({ inputKey: key, outputKey: key, orderKey: key })],
  [/: TrafficKeys/, () => ({ inputKey: key, outputKey: key })],
  [/: DelayLimit/, () => limits],
  [/: CountRange/, () => ({ expectedMinimumCount: 1, expectedMaximumCount: 2 })],
  [/: PercentageRange/, () => ({ expectedMinimumPercentage: 1, expectedMaximumPercentage: 2 })],
  [/: Percentage/, () => ({ expectedPercentage: 100 })],
  [/: Traffic</, () => ({ output: capture() })],
  [/: (?:Outgoing|AsyncIterable)</, () => ['a']],
  [/: By$/, () => By.css('a')],
  [/: Requests$/, () => [{}]],
  [/: RequestInput/, () => ({ path: 'a' })],
  [/^(?:options|policy): /, () => ({})],
  // The count of arguments is checked before these are looked at.
  [/^(?:handler|mocker|session|context): /, () => undefined],
]

/** The first pattern that fits what a matcher judges gives the kinds of value that it applies to. */
const SUBJECTS = [
  [/^(?:hasSize|isEmpty) /, 'text list object traffic bytes'],
  [/^has(?:Property|Properties|DeepProperties) /, 'object traffic date function'],
  [/^hasJson(?:Like|Path) /, 'object response message'],
  [/^matchesSchema /, 'text number null boolean date list object response message traffic'],
  [/Moment<T>/, 'date'],
  [/ (?:T|unknown)$/, 'anything'],
  [/ string$/, 'text'],
  [/ number$/, 'number'],
  [/ Items</, 'list bytes'],
  [/ \(\) =>/, 'function'],
  [/ PromiseLike/, 'promise'],
  [/ HttpResponse/, 'response'],
  [/ UiElement/, 'element'],
  [/ Message</, 'message'],
  [/ Traffic</, 'traffic'],
]

export const KINDS = {
  text: () => 'b',
  number: () => 2,
  nothing: () => undefined,
  null: () => null,
  boolean: () => true,
  date: () => new Date(2),
  list: () => [2],
  object: () => ({ b: 2 }),
  bytes: () => Buffer.from('b'),
  function: () => () => 2,
  promise: () => Promise.resolve(2),
  response: () =>
    new HttpResponse({ status: 200, headers: {}, bytes: Buffer.from('{}'), method: 'GET', url: 'http://a/' }),
  element: () => new UiElement(undefined, By.css('a'), { tagName: 'a', text: 'b', attributes: {} }),
  message: () => new Message('b'),
  traffic: () => ({ output: [2] }),
}

export const SURPLUS = [hasSize(1), 'text', 201, {}, null]

function lookUp(table, text) {
  const [, found] = table.find(([pattern]) => pattern.test(text)) ?? []
  if (found === undefined) throw new Error(`Add "${text}" to the tables of ${import.meta.filename}.`)
  return found
}

function signatureOf({ name, parameters }) {
  // A rest parameter that is a tuple stands for its members.
  const spelt = parameters.flatMap((parameter) =>
    ts.isTupleTypeNode(parameter.type) ? [...parameter.type.elements] : [parameter],
  )
  const written = spelt.map((parameter) => `${parameter.name.getText()}: ${parameter.type.getText()}`)
  return {
    name: name.getText(),
    values: written.map((text) => lookUp(ARGUMENTS, text)()),
    isVariadic: spelt.some(({ dotDotDotToken }) => dotDotDotToken),
    matcherAt: written.findIndex((text, at) => text.startsWith('expected: ') && !spelt[at].questionToken),
    optionsAt: written.findIndex((text) => /^(?:options|policy): /.test(text)),
  }
}

export const MATCHERS = declarations
  .filter((node) => ts.isFunctionDeclaration(node) && node.type?.typeName?.getText() === 'Matcher')
  .map((node) => {
    const signature = signatureOf(node)
    const subject = lookUp(SUBJECTS, `${signature.name} ${node.type.typeArguments[0].getText()}`)
    return { ...signature, make: exported[signature.name], subject }
  })

export const STEPS = declarations
  .filter(ts.isClassDeclaration)
  .flatMap(({ name, members }) =>
    members
      .filter(
        (member) => ts.isMethodDeclaration(member) && member.type.getText() === 'this' && !member.modifiers?.length,
      )
      .map((member) => ({ ...signatureOf(member), owner: name.getText(), type: exported[name.getText()] })),
  )

/** The names that end their declaration in a matcher or a chain, found without the parser. */
export const DECLARED = {
  matchers: snapshot.match(/\): Matcher<.*>;$|=> Matcher<.*>$/gm).length,
  steps: snapshot
    .match(/^(?:abstract )?class \w+Steps\b.*?\n\}$/gms)
    .join('\n')
    .match(/^ {4}(?!get |protected ).*\): this;$/gm).length,
}

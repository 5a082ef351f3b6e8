import { asBuffer, maskSecrets, nextTurn } from '@thenwise/base/support'
import { extensionFor, maskedContent, type Attachment, type Journal } from '@thenwise/engine/scenario'
import { allureStep, attachmentsWithLog, doubtLabels, type AllureStep } from './allure.ts'

interface Message {
  readonly type: 'step_start' | 'step_stop' | 'attachment_content' | 'metadata'
  readonly data: object
}

interface StartedTest {
  readonly name?: string
  readonly titlePath?: readonly string[]
}

/** What allure-jest keeps to itself. Every part may be missing in another version. */
interface JestEnvironment {
  readonly runContext?: { readonly executables?: string[] }
  readonly runtime?: { updateTest?(id: string, read: (test: StartedTest) => void): void }
}

/** `MessageTestRuntime` of allure-js-commons/sdk. Unlike `allure.step`, its messages can carry past times. */
interface TestRuntime {
  sendMessage?(message: Message): Promise<void>
  readonly jestEnvironment?: JestEnvironment
}

/** Adds a finished scenario to the running test's result, if allure-vitest or allure-jest is in use. */
export async function sendToAllure(journal: Journal): Promise<void> {
  const runtime = (globalThis as { allureTestRuntime?: () => TestRuntime | undefined }).allureTestRuntime?.()
  if (!runtime?.sendMessage) return
  if (runtime.jestEnvironment) await makeCurrent(runtime.jestEnvironment, journal)
  const endedAt = Math.round(journal.startedAt + journal.durationMs)
  const links = journal.links.map(({ name, url }) => ({ name: maskSecrets(name), url: maskSecrets(url) }))
  const messages: Message[] = [
    ...journal.steps.flatMap((step) => stepMessages(allureStep(step), endedAt)),
    ...attachmentsWithLog(journal).map(attachmentMessage),
    { type: 'metadata', data: { links, labels: doubtLabels(journal) } },
  ]
  await Promise.all(messages.map(async (message) => runtime.sendMessage?.(message)))
}

/** allure-jest gives messages, and the verdict, to the test that began last: the wrong one among concurrent tests. */
async function makeCurrent({ runContext, runtime }: JestEnvironment, journal: Journal): Promise<void> {
  const running = runContext?.executables ?? []
  if (running.length < 2) return
  // In a turn of its own, no other test can end between this and Jest's verdict.
  await nextTurn()
  const position = running.findIndex((id) => {
    let found = false
    runtime?.updateTest?.(id, (test) => void (found = isTestOf(journal, test)))
    return found
  })
  if (position >= 0) running.push(...running.splice(position, 1))
}

function isTestOf({ name, suite }: Journal, test: StartedTest): boolean {
  // Allure takes marks such as `@allure.id:7` out of a title, and tidies its spaces.
  const bare = (title = ''): string => title.replace(/@?allure\.[^:=\s]+[:=](?:(["'`]).+?\1|\S+)|\s/g, '')
  const { titlePath } = test
  return (
    bare(test.name) === bare(name) &&
    (!titlePath || suite.every((part, index) => titlePath.at(index - suite.length) === part))
  )
}

function stepMessages(step: AllureStep, parentEnd: number): Message[] {
  const { name, status, statusDetails, start = parentEnd, stop = parentEnd } = step
  return [
    { type: 'step_start', data: { name, start } },
    ...step.steps.flatMap((inner) => stepMessages(inner, stop)),
    { type: 'step_stop', data: { status, statusDetails, stop } },
  ]
}

function attachmentMessage(attachment: Attachment): Message {
  const { name, contentType } = attachment
  const masked = maskedContent(attachment)
  const content = (typeof masked === 'string' ? Buffer.from(masked) : asBuffer(masked)).toString('base64')
  const fileExtension = extensionFor(contentType)
  return {
    type: 'attachment_content',
    data: { name: maskSecrets(name), content, encoding: 'base64', contentType, fileExtension },
  }
}

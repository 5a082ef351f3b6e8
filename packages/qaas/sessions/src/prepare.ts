import { bindEach, checkUniqueNames } from '@thenwise/formats/yaml'
import type { Action, Prepare } from './action.ts'
import { prepareCollector } from './actions/collector.ts'
import { prepareConsumer } from './actions/consumer.ts'
import { prepareMockerCommand } from './actions/mocker-command.ts'
import { prepareProbe } from './actions/probe.ts'
import { preparePublisher } from './actions/publisher.ts'
import { prepareTransaction } from './actions/transaction.ts'
import { sessionSchemaWith, type BoundSession } from './schemas/session.ts'

export interface PreparedSession {
  readonly config: BoundSession & { Stage: number }
  readonly inputNames: string[]
  readonly outputNames: string[]
  readonly actions: readonly Action[]
}

/** Validates `tree.Sessions`. It opens no connection. */
export function prepareSessions(tree: object, prepare: Prepare): PreparedSession[] {
  const sessions = bindEach(sessionSchemaWith(prepare.hooks), tree, 'Sessions', prepare.problems)
  checkUniqueNames(sessions, prepare.problems)
  return sessions.map((session, index) =>
    prepareSession(Object.assign(session, { Stage: session.Stage ?? index }), prepare),
  )
}

function prepareSession(config: PreparedSession['config'], prepare: Prepare): PreparedSession {
  const { Consumers, Publishers, Transactions, Probes, MockerCommands, Collectors, Stages } = config
  const { problems } = prepare
  const consumes = MockerCommands.filter(({ Command }) => Command.Consume)
  const inputs = [...Publishers, ...Transactions, ...consumes]
  const outputs = [...Consumers, ...Transactions, ...consumes, ...Collectors]
  checkUniqueNames(inputs, problems)
  checkUniqueNames(outputs, problems)
  const actions = [
    ...Consumers.map((entry) => prepareConsumer(entry, prepare)),
    ...Publishers.map((entry) => preparePublisher(entry, prepare)),
    ...Transactions.map((entry) => prepareTransaction(entry, prepare)),
    ...Probes.map((entry) => prepareProbe(entry, prepare)),
    ...MockerCommands.map((entry) => prepareMockerCommand(entry, config, prepare)),
    ...Collectors.map((entry) => prepareCollector(entry, prepare)),
  ]
  for (const entry of Stages) {
    if (Stages.find(({ StageNumber }) => StageNumber === entry.StageNumber) !== entry) {
      problems.add(entry, 'StageNumber', `stage ${entry.StageNumber} has an entry already. Keep one.`)
    } else if (!actions.some(({ stage }) => stage === entry.StageNumber)) {
      problems.warn(entry, 'StageNumber', `no action has stage ${entry.StageNumber}, so this entry has no effect.`)
    }
  }
  const namesOf = (entries: readonly { Name: string }[]): string[] => entries.map(({ Name }) => Name)
  return { config, inputNames: namesOf(inputs), outputNames: namesOf(outputs), actions }
}

import { formatDuration, messageOf, now, sleep, ThenwiseError, type Cleanups } from '@thenwise/base/support'
import { createLogger, currentScenario } from '@thenwise/engine/scenario'
import type { Broker } from './driver.ts'
import { refusalOf, UNKNOWN_TOPIC } from './refusals.ts'
import type { TopicOptions } from './topic-options.ts'
import type { Topic } from './topic.ts'

const log = createLogger('kafka')
const BROKER_DEFAULT = -1
const LOOK_FOR_TOPIC_MS = 50
const FORBIDDEN = /AUTHORIZATION_FAILED|TOPIC_DELETION_DISABLED|POLICY_VIOLATION/

/** Finds, creates or awaits the topic. Gives the last time at which an awaited one was seen to be missing. */
export async function provideTopic(
  topic: Topic,
  options: TopicOptions,
  cleanups: Cleanups,
): Promise<number | undefined> {
  if (options.awaitMs !== undefined) return awaitTopic(topic, options.awaitMs)
  if (!options.create && !options.temporary) await topic.locate()
  // Kafka checks the right to create before it looks whether there is anything to do.
  else if (options.temporary || !(await topic.exists())) {
    await create(topic, options)
    if (options.temporary) cleanups.add(() => remove(topic), `the topic "${topic.name}"`)
    await topic.awaitLeaders()
  }
  return undefined
}

async function awaitTopic(topic: Topic, awaitMs: number): Promise<number | undefined> {
  const deadline = now() + awaitMs
  const signal = currentScenario()?.signal
  for (let missingAt: number | undefined; ; await sleep(LOOK_FOR_TOPIC_MS, signal)) {
    const askedAt = now()
    if (await topic.exists()) return missingAt
    missingAt = askedAt
    if (askedAt < deadline) continue
    const where = topic.cluster.connection.servers.join(',')
    throw new ThenwiseError(
      `The topic "${topic.name}" did not appear on Kafka at ${where} in ${formatDuration(awaitMs)}.`,
    )
  }
}

async function create(topic: Topic, { partitions = 1, replicas, settings = {} }: TopicOptions): Promise<void> {
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }))
  const topics = [
    { topic: topic.name, numPartitions: partitions, replicationFactor: replicas ?? BROKER_DEFAULT, configEntries },
  ]
  const request = (broker: Broker): Promise<unknown> =>
    broker.createTopics({ topics, timeout: topic.cluster.timeoutMs })
  await change(topic, request, 'TOPIC_ALREADY_EXISTS').catch((cause: unknown) => {
    const refusal = refusalOf(cause)
    if (refusal === undefined) throw cause
    // The driver drops the broker's own words.
    const check = refusal === 'INVALID_CONFIG' ? ` Check its settings: ${Object.keys(settings).join(', ')}.` : ''
    throw new ThenwiseError(`The topic "${topic.name}" could not be created.${check} ${messageOf(cause)}`, { cause })
  })
}

async function remove(topic: Topic): Promise<void> {
  const request = (broker: Broker): Promise<unknown> =>
    broker.deleteTopics({ topics: [topic.name], timeout: topic.cluster.timeoutMs })
  await change(topic, request, UNKNOWN_TOPIC).catch((error: unknown) => {
    if (!FORBIDDEN.test(refusalOf(error) ?? '')) throw error
    log.warn(`The temporary topic "${topic.name}" stays, since deleting it is not permitted (${refusalOf(error)}).`)
  })
}

async function change(topic: Topic, request: (broker: Broker) => Promise<unknown>, alreadyDone: string): Promise<void> {
  // In KRaft, any broker passes a change to the controller.
  await topic.cluster.askOne(topic.name, request).catch((error: unknown) => {
    if (refusalOf(error) !== alreadyDone) throw error
  })
}

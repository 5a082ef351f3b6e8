import { messageOf, TIMED_OUT, within, type Cleanups } from '@thenwise/base/support'
import { createLogger } from '@thenwise/engine/scenario'
import { isOutage, refusalOf } from './refusals.ts'
import type { Topic } from './topic.ts'

const log = createLogger('kafka')
const USUAL_MS = 1000
const SIGN_OF_LIFE_MS = 2000
// Enough for a failover, and within the time that a test gives to each clean-up.
const LONGEST_MS = 11_000

/** Commits and deletes. A broker that is away, which may be the test's own doing, gets a warning and fails nothing. */
export async function tidyUp(topic: Topic, cleanups: Cleanups): Promise<void> {
  const { cluster, name } = topic
  const leave = (reason: string): void => log.warn(`The clean-up of the topic "${name}" was left undone. ${reason}`)
  const tidying = cleanups.run()
  try {
    if ((await within(tidying, USUAL_MS)) !== TIMED_OUT) return
    const isAlive = (await within(Promise.race([tidying, cluster.describe(name)]), SIGN_OF_LIFE_MS)) !== TIMED_OUT
    if (!isAlive || (await within(tidying, LONGEST_MS)) === TIMED_OUT) leave('Kafka did not answer in time.')
  } catch (error) {
    if (!isOutage(error) && refusalOf(error) !== 'GROUP_AUTHORIZATION_FAILED') throw error
    leave(messageOf(error))
  } finally {
    cluster.interrupt(new Error('The clean-up is over.'))
  }
}

import { AbstractTestsBase, type GenericSteps } from '@thenwise/engine/scenario'
import type { RestConfiguration } from './rest-configuration.ts'
import { RestSession } from './rest-session.ts'
import type { RestSteps } from './rest-steps.ts'

const sessions = new WeakMap<object, RestSession>()

/** Tests of an HTTP service. */
export abstract class RestTests<
  TSteps extends GenericSteps = RestSteps,
  TConfiguration extends RestConfiguration = RestConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** This test's session, with the settings of `[rest]` and cookies of its own. */
  get restSession(): RestSession {
    // No teardown: the end of the test stops its requests, and teardown actions may still send some.
    let session = sessions.get(this)
    if (!session) sessions.set(this, (session = new RestSession(this.configuration.restSessionOptions)))
    return session
  }
}

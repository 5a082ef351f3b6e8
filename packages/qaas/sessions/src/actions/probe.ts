import { ThenwiseError } from '@thenwise/base/support'
import { withSessions } from '@thenwise/qaas/data-sources'
import { resolveHook } from '@thenwise/qaas/hooks'
import type { Action, Prepare } from '../action.ts'
import type { ProbeHook } from '../define-probe.ts'
import { LACKING_PROBES } from '../lacking-probes.ts'
import { RABBITMQ_PROBES } from '../rabbitmq-probes.ts'
import type { BoundSession } from '../schemas/session.ts'

export function prepareProbe(config: BoundSession['Probes'][number], prepare: Prepare): Action {
  const sources = prepare.dataSources.select(config, prepare.problems)
  const hook = resolveHook<ProbeHook>({
    ...prepare,
    kind: 'probe',
    builtIn: RABBITMQ_PROBES,
    lacking: LACKING_PROBES,
    entry: config,
    nameKey: 'Probe',
    configurationKey: 'ProbeConfiguration',
  })
  if (hook) config.ProbeConfiguration = hook.configuration
  return {
    name: config.Name,
    type: 'Probe',
    role: Object.values(RABBITMQ_PROBES).some(({ run }) => run === hook?.run) ? 'setup' : 'free',
    stage: config.Stage,
    async run({ sessions, shared, variables, signal }) {
      if (!hook) throw new ThenwiseError(`The probe "${config.Probe}" is unknown, or its configuration is not valid.`)
      const dataSources = sources.map((source) => withSessions(source, sessions))
      await hook.run({ configuration: hook.configuration as never, dataSources, sessions, shared, variables, signal })
    },
  }
}

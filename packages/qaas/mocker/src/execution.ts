import { checkOptionNames, ThenwiseError } from '@thenwise/base/support'
import { createLogger } from '@thenwise/engine/scenario'
import { bind, bindEach, Problems, checkSectionNames } from '@thenwise/formats/yaml'
import { buildDataSources, type DataSource } from '@thenwise/qaas/data-sources'
import type { HookSet } from '@thenwise/qaas/hooks'
import { printTemplate, type Tree } from '@thenwise/qaas/layers'
import { checkCount } from '@thenwise/technologies/http'
import type { z } from 'zod'
import { Actions } from './actions.ts'
import { prepareGrpc } from './grpc-server.ts'
import { prepareHttp } from './http-server.ts'
import { Mocker, MOCKER_OPTION_NAMES, type MockerOptions, type MockerParts } from './mocker.ts'
import { controllerSchema, serverSchema, stubSchema } from './schemas.ts'
import type { MockerLog } from './serving.ts'
import { prepareSockets } from './socket-server.ts'
import { buildStubs } from './stubs.ts'

export const SECTIONS: readonly string[] = ['DataSources', 'Stubs', 'Servers', 'Server', 'Controller']

type BoundServer = z.output<typeof serverSchema>

/** A configuration that has been checked, ready to print or to start. */
export class Execution {
  readonly #effective: object
  readonly #parts: MockerParts
  readonly #eagerSources: readonly DataSource[]
  readonly #log: MockerLog
  readonly #startable: boolean
  #started = false

  /** @internal */
  constructor(
    tree: Tree,
    hooks: HookSet,
    { log = createLogger('mocker'), unknownIsWarning = false }: { log?: MockerLog; unknownIsWarning?: boolean },
  ) {
    const problems = new Problems()
    checkSectionNames(tree, SECTIONS, problems)
    const dataSources = buildDataSources(tree, { hooks, problems, unknownIsWarning })
    const Stubs = bindEach(stubSchema, tree, 'Stubs', problems)
    const stubs = buildStubs(Stubs, { hooks, dataSources, problems, unknownIsWarning })
    const Servers = bindServers(tree, problems)
    const preparing = { actions: new Actions(stubs, problems), dataSources, problems }
    const servers = Servers.flatMap(({ Http, Grpc, Socket }) =>
      Http ? prepareHttp(Http, preparing) : Grpc ? prepareGrpc(Grpc, preparing) : prepareSockets(Socket!, preparing),
    )
    const Controller = bind(controllerSchema.optional(), tree, 'Controller', problems)
    for (const warning of problems.warnings) log.warn(warning)
    problems.throwIfAny()

    const lazy = new Set(dataSources.config.filter((entry) => entry.Lazy).map((entry) => entry.Name))
    this.#eagerSources = [...stubs.values()].flatMap((stub) => stub.dataSources).filter(({ name }) => !lazy.has(name))
    this.#effective = {
      DataSources: dataSources.config,
      Stubs,
      Servers,
      Controller,
    }
    this.#parts = { actions: preparing.actions, servers, controller: Controller }
    this.#log = log
    this.#startable = !unknownIsWarning
  }

  /** The effective configuration as YAML, with defaults filled in. */
  template(options: { readonly showSecrets?: boolean | undefined } = {}): string {
    checkOptionNames('template', options, ['showSecrets'])
    return printTemplate(this.#effective, options)
  }

  /** Starts the servers and the controller. If one cannot start, none is left running. */
  async start(options: MockerOptions = {}): Promise<Mocker> {
    checkOptionNames('A mocker', options, MOCKER_OPTION_NAMES)
    checkCount('maxRecorded', options.maxRecorded)
    if (this.#started || !this.#startable)
      throw new ThenwiseError('An execution starts once, and not as a template. Build another.')
    this.#started = true
    // A missing folder is better known now than at the first request.
    for (const source of this.#eagerSources) await source.items()
    return Mocker.start(this.#parts, options, this.#log)
  }
}

function bindServers(tree: Tree, problems: Problems): BoundServer[] {
  const before = problems.size
  const servers = bindEach(serverSchema, tree, 'Servers', problems)
  const single = bind(serverSchema.optional(), tree, 'Server', problems)
  if (single && servers.length > 0) problems.add(tree, 'Server', 'there is also Servers. Move this one into that list.')
  if (single) servers.push(single)
  if (servers.length === 0 && problems.size === before) {
    problems.add(tree, 'Servers', 'there is none. Add one with Http, Grpc or Socket.')
  }
  return servers
}

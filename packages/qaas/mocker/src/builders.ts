import { ThenwiseError } from '@thenwise/base/support'
import { canonical } from '@thenwise/formats/yaml'
import { dataSourceSchema } from '@thenwise/qaas/data-sources'
import { Builder, createHook, EntryList, NamedBuilder, type Hook, type Update } from '@thenwise/qaas/hooks'
import { DocumentBuilder, DRAFT, type Draft } from '@thenwise/qaas/launch'
import { z } from 'zod'
import { Execution } from './execution.ts'
import type { Mocker, MockerOptions } from './mocker.ts'
import {
  controllerSchema,
  serverSchema,
  stubSchema,
  type ControllerConfig,
  type ServerConfig,
  type StubConfig,
} from './schemas.ts'
import type { MockerLog } from './serving.ts'

const documentSchema = z.looseObject({
  DataSources: z.array(dataSourceSchema),
  Stubs: z.array(stubSchema),
  Servers: z.array(serverSchema),
  Server: serverSchema,
  Controller: controllerSchema,
})

/** Edits an entry of `Stubs`. */
export class StubBuilder extends NamedBuilder<StubConfig> {
  /** Sets `Processor`. */
  hookNamed(processor: string): this {
    return this.configure({ Processor: processor })
  }

  /** Sets `ProcessorConfiguration`. */
  withConfiguration(configuration: unknown): this {
    delete this.config.ProcessorSpecificConfiguration
    return this.configure({ ProcessorConfiguration: configuration })
  }

  /** Adds to `DataSourceNames`. */
  addDataSource(name: string): this {
    return this.configure({ DataSourceNames: [...(this.config.DataSourceNames ?? []), name] })
  }
}

/** Edits an entry of `Servers`. */
export class ServerBuilder extends Builder<ServerConfig> {}

/** Edits the `Controller`. */
export class ControllerBuilder extends Builder<ControllerConfig> {}

/** A mocker's configuration, from YAML, from code or from both. Nothing is checked until it is built. */
export class ExecutionBuilder extends DocumentBuilder {
  /** @internal */
  static from({ tree, hooks }: Draft): ExecutionBuilder {
    const builder = new ExecutionBuilder()
    const own = canonical(documentSchema, tree)
    builder[DRAFT] = { tree: own, hooks }
    if (own['Server'] && !own['Servers']) [own['Servers'], own['Server']] = [[own['Server']], undefined]
    return builder
  }

  /** Adds a stub. */
  createStub(stub: StubBuilder | StubConfig): this {
    this.#stubs.create(stub)
    return this
  }

  /** The stubs. Editing one edits the configuration. */
  readStubs(): StubBuilder[] {
    return this.#stubs.read()
  }

  /** Changes the stub of this name. */
  updateStub(name: string, change: Update<StubBuilder>): this {
    this.#stubs.update(name, change)
    return this
  }

  /** Removes the stub of this name. */
  deleteStub(name: string): this {
    this.#stubs.delete(name)
    return this
  }

  /** Adds a server. */
  createServer(server: ServerBuilder | ServerConfig): this {
    this.#servers.create(server)
    return this
  }

  /** The servers. Editing one edits the configuration. */
  readServers(): ServerBuilder[] {
    return this.#servers.read()
  }

  /** Changes the server at this position, counted from 0. */
  updateServerAt(index: number, change: Update<ServerBuilder>): this {
    this.#servers.update(index, change)
    return this
  }

  /** Removes the server at this position. */
  deleteServerAt(index: number): this {
    this.#servers.delete(index)
    return this
  }

  /** Adds the controller. There can be only one. */
  createController(controller: ControllerBuilder | ControllerConfig): this {
    if (this.readController()) throw new ThenwiseError('There is a Controller already. Update or delete it.')
    this[DRAFT].tree['Controller'] = controller instanceof Builder ? controller.config : controller
    return this
  }

  /** The controller, if there is one. */
  readController(): ControllerBuilder | undefined {
    const config = this[DRAFT].tree['Controller'] as ControllerConfig | undefined
    return config && new ControllerBuilder(config)
  }

  /** Changes the controller. */
  updateController(change: Update<ControllerBuilder>): this {
    const builder = this.readController()
    if (!builder) throw new ThenwiseError('There is no Controller to update. Create one.')
    const changed = change(builder)
    return this.deleteController().createController(changed instanceof Builder ? changed : builder)
  }

  /** Removes the controller, if there is one. */
  deleteController(): this {
    delete this[DRAFT].tree['Controller']
    return this
  }

  /** Checks the configuration, and throws one error that lists all its problems. */
  build(): Execution {
    return this.buildWith({})
  }

  /** Builds and starts. */
  async start(options?: MockerOptions): Promise<Mocker> {
    return this.build().start(options)
  }

  /** @internal */
  buildWith(options: { log?: MockerLog; unknownIsWarning?: boolean }): Execution {
    return new Execution(this[DRAFT].tree, this[DRAFT].hooks, options)
  }

  get #stubs(): EntryList<StubBuilder> {
    return new EntryList(this[DRAFT].tree, 'Stubs', StubBuilder)
  }

  get #servers(): EntryList<ServerBuilder> {
    return new EntryList(this[DRAFT].tree, 'Servers', ServerBuilder)
  }
}

/** Code that edits a mocker's configuration after its files are loaded. */
export type Configurator = Hook<'mocker configurator', (builder: ExecutionBuilder) => unknown>

/** Makes a configurator, to export from a hooks file. With one, the YAML file may be missing. */
export function defineConfigurator(configure: (builder: ExecutionBuilder) => unknown): Configurator {
  return createHook('mocker configurator', undefined, configure)
}

import { canonical, Problems } from '@thenwise/formats/yaml'
import { AssertionBuilder, LinkBuilder } from '@thenwise/qaas/assertions'
import { createHook, EntryList, type Hook, type Update } from '@thenwise/qaas/hooks'
import { DocumentBuilder, DRAFT, type Draft } from '@thenwise/qaas/launch'
import { SessionBuilder } from '@thenwise/qaas/sessions'
import { StorageBuilder } from '@thenwise/qaas/storages'
import { Execution, type ExecutionHost } from './execution.ts'
import { preparePlan, type ExecutionSettings } from './plan.ts'
import { planSchemaWith, type PlanMetadata } from './schema.ts'

/** One execution's plan, from YAML, from code or from both. Nothing is checked until a runner builds it. */
export class ExecutionBuilder extends DocumentBuilder {
  #settings: ExecutionSettings
  #problems: Problems | undefined

  /** An empty plan. `mode` is its verb. */
  constructor({ mode = 'run' }: { readonly mode?: 'run' | 'act' | 'assert' | 'template' } = {}) {
    super()
    this.#settings = { mode, file: 'code' }
  }

  /** @internal */
  static from({ tree, hooks }: Draft, settings: ExecutionSettings, problems: Problems): ExecutionBuilder {
    const builder = new ExecutionBuilder()
    builder[DRAFT] = { tree: canonical(planSchemaWith(hooks), tree), hooks }
    builder.#settings = settings
    builder.#problems = problems
    return builder
  }

  /** The case file, if there is one. */
  get caseName(): string | undefined {
    return this.#settings.caseName
  }

  /** The `Id` of its command under `execute`. */
  get commandId(): string | undefined {
    return this.#settings.commandId
  }

  /** Sets `MetaData`. */
  withMetadata(metadata: PlanMetadata): this {
    this[DRAFT].tree['MetaData'] = metadata
    return this
  }

  /** Adds a session. */
  createSession(session: SessionBuilder | SessionBuilder['config']): this {
    this.#sessions.create(session)
    return this
  }

  /** The sessions. Editing one edits the plan. */
  readSessions(): SessionBuilder[] {
    return this.#sessions.read()
  }

  /** Changes the session of this name. */
  updateSession(name: string, change: Update<SessionBuilder>): this {
    this.#sessions.update(name, change)
    return this
  }

  /** Removes the session of this name. */
  deleteSession(name: string): this {
    this.#sessions.delete(name)
    return this
  }

  /** Adds an assertion. */
  createAssertion(assertion: AssertionBuilder | AssertionBuilder['config']): this {
    this.#assertions.create(assertion)
    return this
  }

  /** The assertions. Editing one edits the plan. */
  readAssertions(): AssertionBuilder[] {
    return this.#assertions.read()
  }

  /** Changes the assertion of this name, or at this position. */
  updateAssertion(which: string | number, change: Update<AssertionBuilder>): this {
    this.#assertions.update(which, change)
    return this
  }

  /** Removes the assertion of this name, or at this position. */
  deleteAssertion(which: string | number): this {
    this.#assertions.delete(which)
    return this
  }

  /** Adds a storage. */
  createStorage(storage: StorageBuilder | StorageBuilder['config']): this {
    this.#storages.create(storage)
    return this
  }

  /** The storages. Editing one edits the plan. */
  readStorages(): StorageBuilder[] {
    return this.#storages.read()
  }

  /** Changes the storage at this position, counted from 0. */
  updateStorageAt(index: number, change: Update<StorageBuilder>): this {
    this.#storages.update(index, change)
    return this
  }

  /** Removes the storage at this position, counted from 0. */
  deleteStorageAt(index: number): this {
    this.#storages.delete(index)
    return this
  }

  /** Adds a link. */
  createLink(link: LinkBuilder | LinkBuilder['config']): this {
    this.#links.create(link)
    return this
  }

  /** The links. Editing one edits the plan. */
  readLinks(): LinkBuilder[] {
    return this.#links.read()
  }

  /** Changes the link at this position, counted from 0. */
  updateLinkAt(index: number, change: Update<LinkBuilder>): this {
    this.#links.update(index, change)
    return this
  }

  /** Removes the link at this position, counted from 0. */
  deleteLinkAt(index: number): this {
    this.#links.delete(index)
    return this
  }

  /** @internal */
  build(host: ExecutionHost): Execution {
    const problems = this.#problems ?? new Problems()
    try {
      return new Execution(preparePlan(this[DRAFT].tree, this[DRAFT].hooks, this.#settings, problems), host)
    } finally {
      for (const warning of problems.warnings) host.logger.warn(warning)
    }
  }

  get #sessions(): EntryList<SessionBuilder> {
    return new EntryList(this[DRAFT].tree, 'Sessions', SessionBuilder)
  }

  get #assertions(): EntryList<AssertionBuilder> {
    return new EntryList(this[DRAFT].tree, 'Assertions', AssertionBuilder)
  }

  get #storages(): EntryList<StorageBuilder> {
    return new EntryList(this[DRAFT].tree, 'Storages', StorageBuilder)
  }

  get #links(): EntryList<LinkBuilder> {
    return new EntryList(this[DRAFT].tree, 'Links', LinkBuilder)
  }
}

/** Code that edits each execution's plan after its files are loaded. */
export type Configurator = Hook<'plan configurator', (builder: ExecutionBuilder) => unknown>

/** Makes a configurator, to export from a hooks file. With one, the plan's file may be missing. */
export function defineConfigurator(configure: (builder: ExecutionBuilder) => unknown): Configurator {
  return createHook('plan configurator', undefined, configure)
}

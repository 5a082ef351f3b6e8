import type { InputOf, StandardSchema } from '@thenwise/formats/yaml'
import { EntryList, NamedBuilder, type Builder } from '@thenwise/qaas/hooks'
import type { Protocol } from '@thenwise/technologies/messaging'
import type {
  CollectorConfig,
  ConsumerConfig,
  MockerCommandConfig,
  ProbeConfig,
  PublisherConfig,
  SessionConfig,
  TransactionConfig,
} from './schemas/session.ts'

interface Staged {
  /** The action's name. */
  Name: string
  /** When it starts within its session. */
  Stage?: number | undefined
}

interface Sourced extends Staged {
  /** Its sources, by name. */
  DataSourceNames?: string[] | undefined
  /** Its sources, by pattern. */
  DataSourcePatterns?: string[] | undefined
}

/** A builder of an action that has a `Stage`. */
export class ActionBuilder<TConfig extends Staged> extends NamedBuilder<TConfig> {
  /** Sets `Stage`. */
  atStage(stage: number): this {
    return this.configure({ Stage: stage } as Partial<TConfig>)
  }
}

/** A builder of an action that reads data sources. */
export class SourcedActionBuilder<TConfig extends Sourced> extends ActionBuilder<TConfig> {
  /** Adds to `DataSourceNames`. */
  addDataSource(name: string): this {
    return this.configure({ DataSourceNames: [...(this.config.DataSourceNames ?? []), name] } as Partial<TConfig>)
  }

  /** Adds to `DataSourcePatterns`. */
  addDataSourcePattern(pattern: string): this {
    const DataSourcePatterns = [...(this.config.DataSourcePatterns ?? []), pattern]
    return this.configure({ DataSourcePatterns } as Partial<TConfig>)
  }
}

/** Builds an entry of `Publishers`. */
export class PublisherBuilder extends SourcedActionBuilder<PublisherConfig> {
  /** Sets the key of a protocol of your own. The execution needs it among its hooks. */
  withProtocol<TSchema extends StandardSchema>(protocol: Protocol<TSchema>, settings: InputOf<TSchema>): this {
    return this.configure({ [protocol.name]: settings })
  }
}

/** Builds an entry of `Consumers`. */
export class ConsumerBuilder extends ActionBuilder<ConsumerConfig> {
  /** Sets the key of a protocol of your own. The execution needs it among its hooks. */
  withProtocol<TSchema extends StandardSchema>(protocol: Protocol<TSchema>, settings: InputOf<TSchema>): this {
    return this.configure({ [protocol.name]: settings })
  }
}

/** Builds an entry of `Transactions`. */
export class TransactionBuilder extends SourcedActionBuilder<TransactionConfig> {}

/** Builds an entry of `MockerCommands`. */
export class MockerCommandBuilder extends ActionBuilder<MockerCommandConfig> {}

/** Builds an entry of `Collectors`. */
export class CollectorBuilder extends NamedBuilder<CollectorConfig> {}

/** Builds an entry of `Probes`. */
export class ProbeBuilder extends SourcedActionBuilder<ProbeConfig> {
  /** Sets `Probe`. */
  hookNamed(probe: string): this {
    return this.configure({ Probe: probe })
  }

  /** Sets `ProbeConfiguration`. */
  withConfiguration(configuration: unknown): this {
    return this.configure({ ProbeConfiguration: configuration })
  }
}

/** Builds an entry of `Sessions`. */
export class SessionBuilder extends NamedBuilder<SessionConfig> {
  /** Sets `Stage`, and `RunUntilStage` to the next one. */
  atStage(stage: number): this {
    return this.configure({ Stage: stage, RunUntilStage: stage + 1 })
  }

  /** Adds to `Publishers`. */
  addPublisher(publisher: PublisherBuilder | PublisherConfig): this {
    return this.#add('Publishers', PublisherBuilder, publisher)
  }

  /** Adds to `Consumers`. */
  addConsumer(consumer: ConsumerBuilder | ConsumerConfig): this {
    return this.#add('Consumers', ConsumerBuilder, consumer)
  }

  /** Adds to `Transactions`. */
  addTransaction(transaction: TransactionBuilder | TransactionConfig): this {
    return this.#add('Transactions', TransactionBuilder, transaction)
  }

  /** Adds to `Probes`. */
  addProbe(probe: ProbeBuilder | ProbeConfig): this {
    return this.#add('Probes', ProbeBuilder, probe)
  }

  /** Adds to `Collectors`. */
  addCollector(collector: CollectorBuilder | CollectorConfig): this {
    return this.#add('Collectors', CollectorBuilder, collector)
  }

  /** Adds to `MockerCommands`. */
  addMockerCommand(command: MockerCommandBuilder | MockerCommandConfig): this {
    return this.#add('MockerCommands', MockerCommandBuilder, command)
  }

  #add(list: keyof SessionConfig, type: new (config: never) => Builder<object>, action: object): this {
    new EntryList(this.config, list, type).create(action)
    return this
  }
}

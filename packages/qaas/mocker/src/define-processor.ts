import { checkOptionNames } from '@thenwise/base/support'
import type { StandardSchema } from '@thenwise/formats/yaml'
import type { DataSource } from '@thenwise/qaas/data-sources'
import { createHook, type Hook } from '@thenwise/qaas/hooks'
import type { ProcessorRequest, ProcessorResponse } from './messages.ts'

/** What a processor is called with, once for each request. */
export interface ProcessorContext<TConfiguration = unknown> {
  /** The stub's `ProcessorConfiguration`. */
  readonly configuration: TConfiguration
  /** The request, or the item of a socket. */
  readonly request: ProcessorRequest
  /** The stub's `DataSourceNames`. */
  readonly dataSources: readonly DataSource[]
}

/** Your own way of making a response. */
export interface ProcessorDefinition<TConfiguration = unknown> {
  /** Validates `ProcessorConfiguration` before any server starts. */
  readonly configuration?: StandardSchema<TConfiguration>
  /** Gives the response. If it throws, the internal-error stub answers. */
  process(context: ProcessorContext<TConfiguration>): ProcessorResponse | PromiseLike<ProcessorResponse>
}

/** A processor that a stub can name. */
export type ProcessorHook = Hook<'processor', ProcessorDefinition['process']>

/** Makes a processor. A stub names it by the name that it is exported under. */
export function defineProcessor<TConfiguration = unknown>(
  definition: ProcessorDefinition<TConfiguration>,
): ProcessorHook {
  checkOptionNames('defineProcessor', definition, ['configuration', 'process'])
  return createHook('processor', definition.configuration, definition.process as ProcessorDefinition['process'])
}

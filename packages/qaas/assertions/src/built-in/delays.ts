import { type Chunking, delayByAverage, delayByChunks } from '@thenwise/engine/traffic'
import { z } from 'zod'
import {
  amount,
  at,
  builtIn,
  InputsAreOutputs,
  inputSide,
  MaximumNegativeDelayBufferMs,
  name,
  readsPair,
  whole,
} from './common.ts'

const CHUNK_TIMES = { First: 'first', Last: 'last', Average: 'average' } as const
const limit = { MaximumDelayMs: amount, MaximumNegativeDelayBufferMs, InputsAreOutputs }
const chunks = z.object({
  Name: name,
  ChunkSize: whole,
  ChunkTimeOption: z.enum(['First', 'Last', 'Average']).default('Average'),
})

function chunking({ ChunkSize, ChunkTimeOption }: z.output<typeof chunks>): Chunking {
  return { chunkSize: ChunkSize, chunkTime: CHUNK_TIMES[ChunkTimeOption] }
}

export const DelayByChunks = builtIn(
  z.object({ Input: chunks, Output: chunks, ...limit }),
  {
    single: true,
    reads: (config) => [...at(inputSide(config), config.Input, 'Name'), ...at('output', config.Output, 'Name')],
  },
  ({ configuration: config, ...read }) =>
    delayByChunks({
      input: { items: read[inputSide(config)](config.Input.Name), ...chunking(config.Input) },
      output: { items: read.output(config.Output.Name), ...chunking(config.Output) },
      maximumDelayMs: config.MaximumDelayMs,
      maximumNegativeDelayBufferMs: config.MaximumNegativeDelayBufferMs,
    }),
)

export const DelayByAverage = builtIn(
  z.object({ InputName: name, OutputName: name, ...limit }),
  { single: true, reads: readsPair },
  ({ configuration: config, ...read }) =>
    delayByAverage({
      input: { items: read[inputSide(config)](config.InputName) },
      output: { items: read.output(config.OutputName) },
      maximumDelayMs: config.MaximumDelayMs,
      maximumNegativeDelayBufferMs: config.MaximumNegativeDelayBufferMs,
    }),
)

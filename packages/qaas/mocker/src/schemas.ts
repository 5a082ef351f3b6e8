import { exactlyOneOf } from '@thenwise/formats/yaml'
import { deserializeSchema, serializeSchema } from '@thenwise/qaas/items'
import { redisFields } from '@thenwise/technologies/redis'
import { z } from 'zod'

const name = z.string().min(1)
const port = z.int().min(0).max(65_535)

export const stubSchema = z.object({
  Name: name,
  Processor: name.optional(),
  ProcessorConfiguration: z.unknown().optional(),
  ProcessorSpecificConfiguration: z.unknown().optional(),
  DataSourceNames: z.array(name).optional(),
  RequestBodyDeserialization: deserializeSchema.optional(),
  ResponseBodySerialization: serializeSchema.optional(),
  DelayMs: z.number().min(0).optional(),
  Fault: z.enum(['ResetConnection', 'NeverAnswer']).optional(),
})

const transactionServer = {
  Port: port,
  IsLocalhost: z.boolean().optional(),
  IsSecuredSchema: z.boolean().default(false),
  CertificatePath: name.optional(),
  CertificateKeyPath: name.optional(),
  CertificatePassword: z.string().optional(),
  NotFoundTransactionStubName: name.optional(),
  InternalErrorTransactionStubName: name.optional(),
  MaxBodyBytes: z
    .int()
    .min(1)
    .max(1024 ** 3)
    .default(16 * 1024 ** 2),
}

const httpAction = z.object({
  Name: name.optional(),
  Method: z.enum(['Get', 'Post', 'Put', 'Delete', 'Head', 'Options', 'Patch', 'Trace', 'Connect']),
  TransactionStubName: name,
})

const httpSchema = z.object({
  ...transactionServer,
  ConnectionAcceptanceValue: z.int().min(1).optional(),
  Endpoints: z.array(z.object({ Path: name, Actions: z.array(httpAction).min(1) })).default([]),
})

const grpcService = z.object({
  ServiceName: name,
  ProtoFile: name.optional(),
  ProtoNamespace: z.string().optional(),
  AssemblyName: z.string().optional(),
  Actions: z.array(z.object({ Name: name.optional(), RpcName: name, TransactionStubName: name })).min(1),
})

const grpcSchema = z.object({ ...transactionServer, Services: z.array(grpcService).min(1) })

const socketEndpoint = z.object({
  Port: port,
  ProtocolType: z.enum(['Tcp', 'Udp']),
  SocketType: z.enum(['Stream', 'Dgram']).optional(),
  AddressFamily: z.enum(['InterNetwork', 'InterNetworkV6']).default('InterNetwork'),
  BufferSizeBytes: z.int().min(1).default(65_536),
  NagleAlgorithm: z.boolean().default(false),
  LingerTimeSeconds: z.int().min(0).optional(),
  TimeoutMs: z.int().min(1),
  Action: z.object({
    Name: name.optional(),
    Method: z.enum(['Collect', 'Broadcast']),
    DataSourceName: name.optional(),
    TransactionStubName: name.optional(),
  }),
})

const socketSchema = z.object({
  BindingIpAddress: name.optional(),
  ConnectionAcceptanceValue: z.int().min(1).optional(),
  Endpoints: z.array(socketEndpoint).min(1),
})

export const serverSchema = z
  .object({ Http: httpSchema.optional(), Grpc: grpcSchema.optional(), Socket: socketSchema.optional() })
  .superRefine(exactlyOneOf(['Http', 'Grpc', 'Socket']))

export const controllerSchema = z.object({
  ServerName: name,
  Redis: z.object({
    ...redisFields,
    AsyncTimeout: z.int().min(1).default(5000),
    KeepAlive: z.int().default(60),
  }),
})

/** An entry of `Stubs`. */
export type StubConfig = z.input<typeof stubSchema>
/** An entry of `Servers`. */
export type ServerConfig = z.input<typeof serverSchema>
/** The `Controller` section. */
export type ControllerConfig = z.input<typeof controllerSchema>

export type BoundStub = z.output<typeof stubSchema>
export type BoundHttp = z.output<typeof httpSchema>
export type BoundGrpc = z.output<typeof grpcSchema>
export type BoundSocket = z.output<typeof socketSchema>
export type BoundSocketEndpoint = z.output<typeof socketEndpoint>
export type BoundController = z.output<typeof controllerSchema>

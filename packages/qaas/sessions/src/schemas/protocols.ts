import { atMostOneOf, exactlyOneOf } from '@thenwise/formats/yaml'
import { z } from 'zod'
import { milliseconds, port, positive, text, textMap, valueMap } from './common.ts'

export const rabbitMqBroker = {
  Host: text,
  Port: port.default(5672),
  Username: text.default('admin'),
  Password: z.string().default('admin'),
  VirtualHost: text.default('/'),
  ContinuationTimeoutSeconds: positive.default(5),
  RequestedConnectionTimeoutSeconds: positive.default(5),
  HandshakeContinuationTimeoutSeconds: positive.default(10),
}
export type RabbitMqBroker = z.output<z.ZodObject<typeof rabbitMqBroker>>

const rabbitMq = z
  .object({
    ...rabbitMqBroker,
    ExchangeName: z.string().optional().describe('An exchange that exists.'),
    QueueName: z.string().optional().describe('A queue that exists, instead of an exchange.'),
    RoutingKey: z.string().default('/'),
  })
  // An overwrite cannot remove a key, only empty it.
  .superRefine(({ ExchangeName, QueueName }, context) => {
    const given = { ExchangeName: ExchangeName || undefined, QueueName: QueueName || undefined }
    exactlyOneOf(Object.keys(given))(given, context)
  })

export const rabbitMqPublisher = rabbitMq.safeExtend({
  Headers: valueMap.optional(),
  ContentType: z.string().optional(),
  Type: z.string().optional(),
  Expiration: z.string().regex(/^\d+$/, 'it must be a whole number of milliseconds.').optional(),
})
export const rabbitMqConsumer = rabbitMq.safeExtend({ CreatedQueueTimeToExpireMs: milliseconds.default(300_000) })

const kafka = z
  .object({
    HostNames: z.array(text).min(1).describe('The bootstrap servers, each host:port.'),
    TopicName: text,
    Username: z.string().optional(),
    Password: z.string().optional(),
    SecurityProtocol: z.enum(['Plaintext', 'Ssl', 'SaslPlaintext', 'SaslSsl']).default('SaslPlaintext'),
    SaslMechanism: z.enum(['Plain', 'ScramSha256', 'ScramSha512']).default('ScramSha256'),
    MessageMaxBytes: z.int().min(1).default(1_000_000),
  })
  .superRefine(({ SecurityProtocol, Username, Password }, context) => {
    if (!SecurityProtocol.startsWith('Sasl') || (Username && Password)) return
    const message = `${SecurityProtocol} needs Username and Password. Add them, or set "SecurityProtocol: Plaintext".`
    context.addIssue({ code: 'custom', message })
  })
export type KafkaCluster = z.output<typeof kafka>

export const kafkaPublisher = kafka.safeExtend({
  DefaultKafkaKey: z.string().optional(),
  Partition: z.int().min(-1).default(-1),
  Headers: textMap.optional(),
  CompressionType: z.enum(['None', 'Gzip', 'Snappy', 'Lz4', 'Zstd']).default('None'),
  CompressionLevel: z.int().default(-1),
  MessageSendMaxRetries: z.int().min(0).default(10),
  MessageSendRetriesIntervalMs: milliseconds.default(1000),
  QueueBufferingMaxMessages: z.int().min(0).default(100_000),
  QueueBufferingMaxKbytes: z.int().min(0).default(1_048_576),
  QueueBufferingBackpressureThreshold: z.int().min(0).default(1),
})

export const kafkaConsumer = kafka.safeExtend({
  GroupId: text,
  AutoOffsetReset: z.enum(['Latest', 'Earliest']).default('Latest'),
  EnableAutoCommit: z.boolean().default(true),
  SessionTimeOutMs: milliseconds.default(9000),
  HeartbeatIntervalMs: milliseconds.default(1000),
  MaxPollIntervalMs: milliseconds.default(15_000),
  PartitionAssignmentStrategy: z.enum(['Range', 'RoundRobin', 'CooperativeSticky']).default('CooperativeSticky'),
  FetchMinBytes: z.int().min(0).default(1),
  FetchWaitMaxMs: milliseconds.default(2000),
})

const socket = z.object({
  Host: text,
  Port: port,
  ProtocolType: z.enum(['Tcp', 'Udp']),
  SocketType: z.enum(['Stream', 'Dgram']).optional().describe('Follows from ProtocolType.'),
  AddressFamily: z.enum(['InterNetwork', 'InterNetworkV6']).default('InterNetwork'),
  BufferSize: z.int().min(1).default(65_536),
})
export type SocketPlace = z.output<typeof socket>

export const socketPublisher = socket.extend({
  SendTimeoutMs: milliseconds.default(5000),
  NagleAlgorithm: z.boolean().default(false),
  LingerTimeSeconds: z.number().min(0).optional(),
})
export const socketConsumer = socket.extend({
  ReceiveTimeoutMs: milliseconds.default(5000),
  SeperationChar: z.string().optional(),
})

export const jwtAuth = z
  .object({
    Secret: text,
    Claims: textMap.optional(),
    HierarchicalClaims: z.string().optional().describe('Nested claims, as YAML text.'),
    JwtAlgorithm: z.enum(['HMACSHA256Algorithm']).default('HMACSHA256Algorithm'),
    HttpAuthScheme: text.default('Bearer'),
    BuildJwtConfig: z.boolean().default(true).describe('With false, Secret is sent as the token.'),
  })
  .superRefine(atMostOneOf(['Claims', 'HierarchicalClaims']))

export const http = z.object({
  Method: z.enum(['Post', 'Put', 'Get', 'Delete', 'Patch', 'Head', 'Options']).default('Post'),
  BaseAddress: text.describe('Such as http://shop.test.'),
  Port: port.optional().describe('By default the port in BaseAddress, or else 8080.'),
  Route: z.string().default(''),
  Headers: textMap.optional(),
  RequestHeaders: textMap.optional(),
  Retries: z.int().min(0).default(1).describe('The most attempts for a request that gets no answer.'),
  MessageSendRetriesIntervalMs: milliseconds.default(1000),
  JwtAuth: jwtAuth.optional(),
})

export const grpc = z.object({
  Host: text,
  Port: port,
  ProtoFile: text.optional().describe('The .proto file of the service.'),
  AssemblyName: z.string().optional(),
  ProtoNameSpace: z.string().optional(),
  ServiceName: text,
  RpcName: text,
})

export const prometheus = z.object({
  Url: text,
  Expression: text.describe('A PromQL query.'),
  SampleIntervalMs: z.int().min(1).default(30_000),
  TimeoutMs: positive.default(120_000),
  ApiKey: z.string().optional(),
})

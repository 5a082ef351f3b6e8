import { atMostOneOf } from '@thenwise/formats/yaml'
import { milliseconds, port, positive, text, textMap } from '@thenwise/formats/yaml'
import { z } from 'zod'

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

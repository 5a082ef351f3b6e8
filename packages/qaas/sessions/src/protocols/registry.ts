import { kafkaProtocol } from '@thenwise/technologies/kafka'
import { rabbitMqProtocol } from '@thenwise/technologies/rabbitmq'
import { socketProtocol } from '@thenwise/technologies/sockets'
import { grpcProtocol } from './grpc.ts'
import { httpProtocol } from './http.ts'

/** Each entry has the protocol of each action that it serves. A new protocol is one more entry. */
export const BUILT_IN_PROTOCOLS = [
  rabbitMqProtocol,
  kafkaProtocol,
  socketProtocol,
  { call: httpProtocol },
  { call: grpcProtocol },
] as const

import { asBuffer, fileError, messageOf, now } from '@thenwise/base/support'
import { hostAndPort } from '@thenwise/base/system'
import type { Problems } from '@thenwise/formats/yaml'
import { createGrpcClient, loadProtoService } from '@thenwise/technologies/grpc'
import type { z } from 'zod'
import { grpc } from '../schemas/peers.ts'
import type { Caller, CallProtocol, Transaction } from './caller.ts'

export const grpcProtocol: CallProtocol<typeof grpc, 'Grpc'> = { name: 'Grpc', settings: grpc, prepare }

function prepare(config: z.output<typeof grpc>, { TimeoutMs }: Transaction, problems: Problems): Caller | undefined {
  const source = { ...config, ProtoNamespace: config.ProtoNameSpace }
  const service = problems.attempt(config, 'ServiceName', () => loadProtoService(source))
  const rpc = service && problems.attempt(config, 'RpcName', () => service.rpc(config.RpcName))
  if (!rpc) return undefined
  return {
    usesSerializers: false,
    encode(body, origin) {
      try {
        return rpc.request.encode(body)
      } catch (error) {
        throw fileError({ file: origin }, messageOf(error), error)
      }
    },
    decode: (bytes) => rpc.response.decode(asBuffer(bytes)),
    open(context) {
      const client = createGrpcClient(hostAndPort(config))
      context.defer(() => client.close())
      return async (body, _item, onSend) => {
        onSend()
        return { bytes: await client.call(rpc, body, TimeoutMs), metadata: {}, timestamp: now() }
      }
    },
  }
}

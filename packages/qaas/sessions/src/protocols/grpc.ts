import type { ServiceError } from '@grpc/grpc-js'
import { asBuffer, fileError, messageOf, now, ThenwiseError } from '@thenwise/base/support'
import type { Problems } from '@thenwise/formats/yaml'
import { grpcDriver, loadProtoService } from '@thenwise/technologies/grpc'
import type { z } from 'zod'
import { reporting } from '../action.ts'
import type { grpc } from '../schemas/protocols.ts'
import { hostAndPort, type Caller } from './ends.ts'

// Every later call would end the same way.
const PERMANENT = ['UNIMPLEMENTED', 'UNAUTHENTICATED']
const CHANNEL_OPTIONS = { 'grpc.enable_http_proxy': 0, 'grpc.enable_channelz': 0, 'grpc.use_local_subchannel_pool': 1 }

const asIs = (bytes: Buffer): Buffer => bytes

export function prepareGrpc(config: z.output<typeof grpc>, timeoutMs: number, problems: Problems): Caller | undefined {
  const source = { ...config, ProtoNamespace: config.ProtoNameSpace }
  const service = reporting(problems, config, 'ServiceName', () => loadProtoService(source))
  const rpc = service && reporting(problems, config, 'RpcName', () => service.rpc(config.RpcName))
  if (!rpc) return undefined
  const address = hostAndPort(config)
  return {
    encode(body, origin) {
      try {
        return rpc.request.encode(body)
      } catch (error) {
        throw fileError({ file: origin }, messageOf(error), error)
      }
    },
    decode: (bytes) => rpc.response.decode(asBuffer(bytes)),
    open(context) {
      const { Client, credentials, status } = grpcDriver()
      const client = new Client(address, credentials.createInsecure(), CHANNEL_OPTIONS)
      const calls = new Set<{ cancel(): void }>()
      context.defer(() => {
        for (const call of calls) call.cancel()
        client.close()
      })
      const failure = (cause: ServiceError): ThenwiseError => {
        const message = `${rpc.path} at ${address} ended with ${status[cause.code]}: ${cause.details}`
        return new ThenwiseError(message, { cause, transient: !PERMANENT.includes(status[cause.code]) })
      }
      return (body, _item, onSend) =>
        new Promise((resolve, reject) => {
          onSend()
          const options = { deadline: Date.now() + timeoutMs }
          const call = client.makeUnaryRequest(rpc.path, asIs, asIs, body, options, (error, bytes) => {
            calls.delete(call)
            if (error) reject(failure(error))
            else resolve({ bytes: bytes!, metadata: {}, timestamp: now() })
          })
          calls.add(call)
        })
    },
  }
}

import type { ServiceError } from '@grpc/grpc-js'
import { ThenwiseError } from '@thenwise/base/support'
import { grpcDriver } from './driver.ts'
import type { Rpc } from './service.ts'

// Every later call would end the same way.
const PERMANENT = ['UNIMPLEMENTED', 'UNAUTHENTICATED']
const CHANNEL_OPTIONS = { 'grpc.enable_http_proxy': 0, 'grpc.enable_channelz': 0, 'grpc.use_local_subchannel_pool': 1 }

const asIs = (bytes: Buffer): Buffer => bytes

export interface GrpcClient {
  /** One unary call, in bytes. Its error is transient if another call may fare better. */
  call(rpc: Rpc, body: Buffer, timeoutMs: number): Promise<Buffer>
  /** Also cancels the calls that are under way. */
  close(): void
}

export function createGrpcClient(address: string): GrpcClient {
  const { Client, credentials, status } = grpcDriver()
  const client = new Client(address, credentials.createInsecure(), CHANNEL_OPTIONS)
  const calls = new Set<{ cancel(): void }>()
  const failure = (path: string, cause: ServiceError): ThenwiseError => {
    const message = `${path} at ${address} ended with ${status[cause.code]}: ${cause.details}`
    return new ThenwiseError(message, { cause, transient: !PERMANENT.includes(status[cause.code]) })
  }
  return {
    call: ({ path }, body, timeoutMs) =>
      new Promise((resolve, reject) => {
        const options = { deadline: Date.now() + timeoutMs }
        const call = client.makeUnaryRequest(path, asIs, asIs, body, options, (error, bytes) => {
          calls.delete(call)
          if (error) reject(failure(path, error))
          else resolve(bytes!)
        })
        calls.add(call)
      }),
    close() {
      for (const call of calls) call.cancel()
      client.close()
    },
  }
}

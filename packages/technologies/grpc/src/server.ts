import type { sendUnaryData, ServerUnaryCall } from '@grpc/grpc-js'
import { listen } from '@thenwise/technologies/http'
import net, { type Socket } from 'node:net'
import tls, { type TlsOptions } from 'node:tls'
import { grpcDriver } from './driver.ts'
import type { Rpc } from './service.ts'

/** One unary call that a server has taken. */
export interface GrpcCall {
  readonly bytes: Buffer
  readonly message: unknown
  /** By lower-case name; bytes as base64. */
  readonly headers: Record<string, string>
  isCancelled(): boolean
  /** The caller's connection, while it is open. */
  socket(): Socket | undefined
  /** A `code` other than 0 is sent with `details` and no bytes. */
  reply(code: number, details: string | undefined, bytes: Buffer): void
}

export interface GrpcServerOptions {
  readonly host: string
  readonly port: number
  readonly identity: TlsOptions | undefined
  readonly maxBodyBytes: number
  readonly handlers: readonly { readonly rpc: Rpc; handle(call: GrpcCall): void }[]
}

type Request = Pick<GrpcCall, 'bytes' | 'message'>

export async function startGrpcServer({
  host,
  port,
  identity,
  maxBodyBytes,
  handlers,
}: GrpcServerOptions): ReturnType<typeof listen> {
  const grpc = grpcDriver('A gRPC server')
  const server = new grpc.Server({ 'grpc.max_receive_message_length': maxBodyBytes, 'grpc.enable_channelz': 0 })
  const byPeer = new Map<string, Socket>()
  for (const handler of handlers) {
    const take = (call: ServerUnaryCall<Request, Buffer>, answer: sendUnaryData<Buffer>): void =>
      handler.handle({
        ...call.request,
        headers: Object.fromEntries(
          Object.entries(call.metadata.getMap()).map(([name, value]) => [name, value.toString('base64')]),
        ),
        isCancelled: () => call.cancelled,
        socket: () => byPeer.get(call.getPeer()),
        reply: (code, details, bytes) => (code === 0 ? answer(null, bytes) : answer({ code, details })),
      })
    const decode = (bytes: Buffer): Request => ({ bytes, message: handler.rpc.request.decode(bytes) })
    server.register(handler.rpc.path, take, (bytes: Buffer) => bytes, decode, 'unary')
  }
  // We listen ourselves: the driver reads no .pfx, and cannot cut a connection.
  const injector = server.createConnectionInjector(grpc.ServerCredentials.createInsecure())
  const accept = (socket: Socket): void => {
    const peer = `${socket.remoteAddress}:${socket.remotePort}`
    byPeer.set(peer, socket)
    injector.injectConnection(socket.on('error', () => {}).once('close', () => byPeer.delete(peer)))
  }
  const front = identity ? tls.createServer({ ...identity, ALPNProtocols: ['h2'] }, accept) : net.createServer(accept)
  const listener = await listen(front, host, port)
  const close = (): Promise<void> => {
    server.forceShutdown()
    return listener.close()
  }
  return { ...listener, close }
}

import { now, show, ThenwiseError } from '@thenwise/base/support'
import { loadProtoService, startGrpcServer, type GrpcCall, type Rpc } from '@thenwise/technologies/grpc'
import type { Action } from './actions.ts'
import { NO_BYTES, textOf, type ProcessorResponse } from './messages.ts'
import type { BoundGrpc } from './schemas.ts'
import type { Preparing, Serving, StartServer } from './serving.ts'
import { NOT_FOUND, type Stub } from './stubs.ts'
import { prepareTransactions, resetConnection, transact, type Transaction } from './transactions.ts'

const UNKNOWN = 2
const UNIMPLEMENTED = 12
const INTERNAL = 13
const LAST_STATUS = 16

// The pairs of google.rpc.Code, so that one stub can serve both protocols.
// prettier-ignore
const STATUS_OF_HTTP: Readonly<Record<number, number>> = {
  400: 3, 401: 16, 403: 7, 404: 5, 409: 10, 412: 9, 429: 8, 499: 1, 500: INTERNAL, 501: UNIMPLEMENTED, 503: 14, 504: 4,
}

interface Route {
  readonly rpc: Rpc
  readonly action?: Action<Stub>
}

export function prepareGrpc(config: BoundGrpc, preparing: Preparing): StartServer {
  const { notFound, onError, tls: identity, where } = prepareTransactions(config, preparing)
  const routes = routesOf(config, preparing)
  return async (serving) => {
    const handlers = [...routes.values()].map((route) => ({
      rpc: route.rpc,
      handle(call: GrpcCall): void {
        const transaction = transactionOf(route, call, serving)
        const stub = route.action?.stub ?? notFound
        if (stub) return transact(transaction, stub, onError, serving.log)
        serving.log.warn(`${route.rpc.path}: no action has this RPC.`)
        transaction.send({ metadata: { Grpc: { StatusCode: UNIMPLEMENTED, Message: 'No action has this RPC.' } } })
      },
    }))
    const server = await startGrpcServer({ ...where(serving), identity, maxBodyBytes: config.MaxBodyBytes, handlers })
    return { ...server, protocol: identity ? 'grpcs' : 'grpc' }
  }
}

function routesOf(config: BoundGrpc, { actions, problems }: Preparing): Map<string, Route> {
  const routes = new Map<string, Route>()
  for (const entry of config.Services) {
    problems.attempt(entry, 'ServiceName', () => {
      const service = loadProtoService(entry)
      for (const rpc of service.unaryRpcs) if (!routes.has(rpc.path)) routes.set(rpc.path, { rpc })
      for (const given of entry.Actions) {
        problems.attempt(given, 'RpcName', () => {
          const stub = actions.stubOf(given, 'TransactionStubName') ?? NOT_FOUND
          const rpc = service.rpc(given.RpcName)
          if (routes.get(rpc.path)?.action) throw new ThenwiseError('another action has this RPC. Remove one.')
          const name = given.Name ?? `${entry.ServiceName}.${given.RpcName}`
          routes.set(rpc.path, { rpc, action: actions.add(given, { name, stub }) })
        })
      }
    })
  }
  return routes
}

function transactionOf({ rpc, action }: Route, call: GrpcCall, { tap }: Serving): Transaction {
  const { bytes, message, headers } = call
  const metadata = { Grpc: { Rpc: rpc.path, RequestHeaders: headers } }
  const Action = action?.name
  tap.emit({ direction: 'input', bytes, message, metadata: { Action, ...metadata }, timestamp: now() })

  const send = (response: ProcessorResponse): void => {
    const code = statusOf(response)
    const details = code === 0 ? undefined : (response.metadata?.Grpc?.Message ?? textOf(response.body))
    const encoded = code === 0 ? rpc.response.encode(response.body) : NO_BYTES
    if (tap.watched && !call.isCancelled()) {
      const sent = code === 0 ? rpc.response.decode(encoded) : undefined
      const Grpc = { Rpc: rpc.path, StatusCode: code, Message: details }
      tap.emit({ direction: 'output', bytes: encoded, message: sent, metadata: { Action, Grpc }, timestamp: now() })
    }
    call.reply(code, details, encoded)
  }
  return {
    describe: () => rpc.path,
    // A copy, so that a processor cannot change what was recorded.
    request: () => ({ body: rpc.request.decode(bytes), metadata }),
    send,
    sendFailure: () => send({ metadata: { Grpc: { StatusCode: INTERNAL, Message: 'The stub failed.' } } }),
    reset: () => resetConnection(call.socket()),
  }
}

function statusOf({ metadata }: ProcessorResponse): number {
  const http = metadata?.Http?.StatusCode ?? 200
  const code = metadata?.Grpc?.StatusCode ?? (http < 400 ? 0 : (STATUS_OF_HTTP[http] ?? UNKNOWN))
  if (Number.isInteger(code) && code >= 0 && code <= LAST_STATUS) return code
  throw new ThenwiseError(`A gRPC StatusCode must be from 0 to ${LAST_STATUS}, but is ${show(code)}.`)
}

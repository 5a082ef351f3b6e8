import { after, isThenable, messageOf, readBytes, readText, registerSecret } from '@thenwise/base/support'
import type { Socket } from 'node:net'
import { createSecureContext } from 'node:tls'
import type { ProcessorRequest, ProcessorResponse } from './messages.ts'
import type { BoundGrpc, BoundHttp } from './schemas.ts'
import type { MockerLog, Preparing, Serving } from './serving.ts'
import type { Stub } from './stubs.ts'

/** One request, and how its protocol answers it. */
export interface Transaction {
  /** For the log, such as `GET /stock`. */
  describe(): string
  request(): ProcessorRequest
  /** Throws, having sent nothing, if the response cannot be sent. */
  send(response: ProcessorResponse): void
  /** The answer when no stub could give one. */
  sendFailure(): void
  reset(): void
}

/** What HTTP and gRPC servers have in common. */
interface TransactionServer {
  readonly notFound: Stub | undefined
  readonly onError: Stub | undefined
  readonly tls: ReturnType<typeof readIdentity>
  readonly where: (serving: Serving) => { host: string; port: number }
}

export function prepareTransactions(config: BoundHttp | BoundGrpc, preparing: Preparing): TransactionServer {
  const { actions } = preparing
  actions.carry('input', 'output')
  return {
    notFound: actions.stubOf(config, 'NotFoundTransactionStubName'),
    onError: actions.stubOf(config, 'InternalErrorTransactionStubName'),
    tls: config.IsSecuredSchema ? readIdentity(config, preparing) : undefined,
    where: ({ host, freePorts }: Serving) => ({
      host: config.IsLocalhost === false ? '0.0.0.0' : (config.IsLocalhost === undefined && host) || '127.0.0.1',
      port: freePorts ? 0 : config.Port,
    }),
  }
}

/** Answers with the stub, after its delay. If that fails, with `onError`; if that fails too, with a bare failure. */
export function transact(transaction: Transaction, stub: Stub, onError: Stub | undefined, log: MockerLog): void {
  const fail = (error: unknown): void => {
    log.error(`${transaction.describe()}: the stub "${stub.name}" failed: ${messageOf(error)}`)
    if (onError) transact(transaction, onError, undefined, log)
    else transaction.sendFailure()
  }
  const answer = (): void => {
    try {
      if (stub.fault === 'NeverAnswer') return
      if (stub.fault === 'ResetConnection') return transaction.reset()
      const response = stub.constant ?? stub.respond(transaction.request())
      if (isThenable(response))
        (response as Promise<ProcessorResponse>).then((late) => transaction.send(late)).catch(fail)
      else transaction.send(response)
    } catch (error) {
      fail(error)
    }
  }
  // The open connection keeps the process alive; a delay alone must not.
  if (stub.delayMs > 0) after(stub.delayMs, answer, { unref: true })
  else answer()
}

/** A TCP reset, or under TLS, where Node cannot send one, an abrupt close. */
export function resetConnection(socket: Socket | undefined): void {
  if (socket && !socket.destroyed && !('encrypted' in socket)) socket.resetAndDestroy()
  else socket?.destroy()
}

function readIdentity(config: BoundHttp | BoundGrpc, { problems }: Preparing) {
  const { CertificatePath: path, CertificateKeyPath: keyPath, CertificatePassword: passphrase } = config
  registerSecret(passphrase)
  if (path === undefined) return void problems.add(config, 'IsSecuredSchema', 'a secured server needs CertificatePath.')
  try {
    const identity = keyPath ? { cert: readText(path), key: readText(keyPath) } : { pfx: readBytes(path) }
    createSecureContext({ ...identity, passphrase })
    return { ...identity, passphrase }
  } catch (error) {
    const fix = 'Give a .pfx file and its CertificatePassword, or a PEM file and CertificateKeyPath.'
    return void problems.add(config, 'CertificatePath', `the certificate cannot be used (${messageOf(error)}). ${fix}`)
  }
}

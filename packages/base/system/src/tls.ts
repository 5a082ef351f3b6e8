import { checkOptionNames, ThenwiseError } from '@thenwise/base/support'

/** Certificates and keys: their contents, not their paths. */
export interface TlsIdentity {
  /** The authorities to trust instead of Node's own, as PEM. */
  readonly ca?: string | Uint8Array | undefined
  /** Our own certificate chain, as PEM. */
  readonly cert?: string | Uint8Array | undefined
  /** The key of `cert`, as PEM. */
  readonly key?: string | Uint8Array | undefined
  /** Our own certificate and key, as PKCS #12. */
  readonly pfx?: Uint8Array | undefined
  /** Unlocks `key` or `pfx`. */
  readonly passphrase?: string | undefined
}

/** How a client secures its connections. */
export interface ClientTls extends TlsIdentity {
  /** `false` accepts any server certificate. */
  readonly verify?: boolean | undefined
}

const TLS_IDENTITY_NAMES: readonly string[] = ['ca', 'cert', 'key', 'pfx', 'passphrase']

/** Node takes a path in place of an authority, or a certificate without its key, in silence. */
export function checkTls(tls: TlsIdentity, ...otherNames: string[]): void {
  checkOptionNames('tls', tls, [...TLS_IDENTITY_NAMES, ...otherNames])
  if ((tls.cert === undefined) !== (tls.key === undefined)) {
    throw new ThenwiseError('A TLS certificate and its key go together. Give both.')
  }
  for (const name of ['ca', 'cert', 'key'] as const) {
    const content = tls[name]
    if (content !== undefined && !Buffer.from(content).includes('-----BEGIN ')) {
      throw new ThenwiseError(`The TLS "${name}" is not PEM. Give the content of a PEM file, with its BEGIN line.`)
    }
  }
}

/** The identity as `node:tls` types it. */
export interface NodeTlsIdentity {
  ca?: Buffer
  cert?: Buffer
  key?: Buffer
  pfx?: Buffer
  passphrase?: string
}

export function nodeTlsIdentity(tls: TlsIdentity): NodeTlsIdentity {
  const identity: NodeTlsIdentity = tls.passphrase === undefined ? {} : { passphrase: tls.passphrase }
  for (const name of ['ca', 'cert', 'key', 'pfx'] as const) {
    const content = tls[name]
    if (content !== undefined) identity[name] = Buffer.from(content)
  }
  return identity
}

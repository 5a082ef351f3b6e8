import { readBytes, readText, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { createPrivateKey, createPublicKey, createSecretKey, type KeyObject } from 'node:crypto'
import { statSync } from 'node:fs'

export type KeySetting = 'key' | 'public_key'

const MAX_KEY_BYTES = 1024 * 1024
const MAX_CACHED_KEYS = 100
const cache = new Map<string, KeyObject>()

/** `value` is a file if there is one, else the key itself. No error quotes it. */
export function loadKey(setting: KeySetting, value: string, alg: string): KeyObject {
  const version = fileVersion(value)
  const id = [setting, alg, version, value].join('\0')
  let key = cache.get(id)
  if (!key) {
    key = (alg.startsWith('HS') ? sharedSecret : rsaKey)(setting, value, version !== undefined)
    if (cache.size >= MAX_CACHED_KEYS) cache.clear()
    cache.set(id, key)
  }
  return key
}

function fileVersion(path: string): string | undefined {
  try {
    const stats = statSync(path)
    return stats.isFile() ? `${stats.mtimeMs} ${stats.size}` : undefined
  } catch {
    return undefined
  }
}

function sharedSecret(setting: KeySetting, value: string, isFile: boolean): KeyObject {
  const bytes = isFile ? readBytes(value, MAX_KEY_BYTES) : Buffer.from(value)
  if (bytes.length === 0) throw new ThenwiseError(`The file of jws.${setting} is empty. Put the shared secret in it.`)
  // Without the zero bytes of UTF-16.
  if (bytes.toString('latin1').replaceAll('\0', '').includes('-----BEGIN ')) {
    throw new ThenwiseError(`jws.${setting} is a PEM key, but an HS algorithm needs a shared secret. Set alg to RS256.`)
  }
  registerSecret(bytes.toString().trim())
  return createSecretKey(bytes)
}

function rsaKey(setting: KeySetting, value: string, isFile: boolean): KeyObject {
  const pem = (isFile ? readText(value, MAX_KEY_BYTES) : value).replace(/^[ \t]+/gm, '')
  let key: KeyObject
  try {
    key = setting === 'key' ? createPrivateKey({ key: pem, passphrase: '' }) : createPublicKey(pem)
  } catch {
    const wanted = setting === 'key' ? 'an unencrypted PEM private key' : 'a PEM public key or certificate'
    throw new ThenwiseError(
      isFile ? `jws.${setting}: ${value} does not hold ${wanted}.` : `jws.${setting} is neither a file nor ${wanted}.`,
    )
  }
  if (key.asymmetricKeyType === 'rsa') return key
  throw new ThenwiseError(
    `jws.${setting} is a key of type ${key.asymmetricKeyType}, but an RS algorithm needs an RSA key.`,
  )
}

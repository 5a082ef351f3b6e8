import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const PASSPHRASE = 'pfx-passphrase-of-the-tests'

// Our own, so that the machine's openssl.cnf adds no extensions.
const CONFIG = `[req]
distinguished_name = name
[name]
[ca]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
[server]
subjectAltName = DNS:localhost, IP:127.0.0.1, IP:::1
extendedKeyUsage = serverAuth
[client]
extendedKeyUsage = clientAuth
`

let generated: ReturnType<typeof generate> | undefined

/** A test authority, and PEM and PKCS #12 identities for a loopback server and a client. Made once per process. */
export function certificates() {
  return (generated ??= generate())
}

function generate() {
  const folder = mkdtempSync(join(tmpdir(), 'thenwise-certificates-'))
  const openssl = (line: string) => execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'pipe' })
  const read = (name: string) => readFileSync(join(folder, name), 'utf8')
  const request = (name: string) =>
    `req -config config -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout ${name}.key -subj /CN=thenwise-test-${name}`
  const issue = (name: string, serial: number) => {
    openssl(`${request(name)} -out ${name}.csr`)
    openssl(
      `x509 -req -in ${name}.csr -CA ca.pem -CAkey ca.key -set_serial ${serial} -days 2 -extfile config -extensions ${name} -out ${name}.pem`,
    )
    const pfx = openssl(`pkcs12 -export -in ${name}.pem -inkey ${name}.key -passout pass:${PASSPHRASE}`)
    return { pem: { cert: read(`${name}.pem`), key: read(`${name}.key`) }, pkcs12: { pfx, passphrase: PASSPHRASE } }
  }
  try {
    writeFileSync(join(folder, 'config'), CONFIG)
    openssl(`${request('ca')} -x509 -days 2 -extensions ca -out ca.pem`)
    const [server, client] = [issue('server', 1), issue('client', 2)]
    return {
      ca: read('ca.pem'),
      server: server.pem,
      client: client.pem,
      serverPfx: server.pkcs12,
      clientPfx: client.pkcs12,
    }
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

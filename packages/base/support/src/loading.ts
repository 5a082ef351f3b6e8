import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { codeOf, notInstalled } from './errors.ts'

// `require`, not `import()`: Jest allows the latter only behind an experimental flag.
const requireOwn = createRequire(import.meta.url)

/** A dependency of ours that is loaded on first use, to keep start-up short. */
export function lazyDependency<T>(name: string): () => T {
  let loaded: T | undefined
  return () => (loaded ??= requireOwn(name) as T)
}

/**
 * Where older versions cannot work. The peer ranges in package.json may begin lower, because npm refuses to install
 * beside a version outside them, even in a project that has the package for other reasons. The first entry that fits counts.
 */
export const DRIVER_MINIMUMS: readonly { peer: string; version: string; onlyFor?: string }[] = [
  // Takes a request handler's options in place of a handler.
  { peer: '@aws-sdk/client-s3', version: '3.521.0' },
  // Has Server.createConnectionInjector.
  { peer: '@grpc/grpc-js', version: '1.11.0', onlyFor: 'A gRPC server' },
  // Closes a channel that has connections of its own without throwing.
  { peer: '@grpc/grpc-js', version: '1.5.3' },
  // Has a pool of connections for each broker.
  { peer: 'kafkajs', version: '2.0.0' },
  // Connects on Node 14 and later.
  { peer: 'pg', version: '8.0.3' },
  // Has ext/protojson.js.
  { peer: 'protobufjs', version: '8.6.0' },
]

/**
 * Loads an optional peer, or a file of one, from beside this package or from the project.
 * One that is missing or too old gets the command that installs it, or the packages in `install`.
 */
export function loadDriver<T>(name: string, neededFor: string, install?: readonly string[]): T {
  const peer = /^(?:[@.][^/]*\/)?[^/]*/.exec(name)![0]
  const minimum = DRIVER_MINIMUMS.find((entry) => entry.peer === peer && (entry.onlyFor ?? neededFor) === neededFor)
  let tooOld: string | undefined
  for (const load of [requireOwn, createRequire(join(process.cwd(), 'package.json'))]) {
    const version = minimum && versionOf(peer, load)
    if (version && version.localeCompare(minimum.version, 'en', { numeric: true }) < 0) tooOld ??= version
    else if (resolves(name, load)) return load(name) as T
  }
  const needs = `${neededFor} needs the package "${peer}"${minimum ? ` ${minimum.version} or later` : ''}`
  throw notInstalled(
    tooOld
      ? `${needs}, but found ${tooOld}. Install it: ${installCommand([peer])}`
      : `${needs}. Install it: ${installCommand(install ?? [peer])}`,
  )
}

function resolves(name: string, load: NodeJS.Require): boolean {
  try {
    load.resolve(name)
    return true
  } catch (error) {
    if (codeOf(error) === 'MODULE_NOT_FOUND') return false
    throw error
  }
}

function versionOf(peer: string, load: NodeJS.Require): string | undefined {
  try {
    return (load(`${peer}/package.json`) as { version?: string }).version
  } catch {
    // It is missing, or hides its manifest. None of the versions that are too old does.
    return undefined
  }
}

function installCommand(packages: readonly string[]): string {
  // Without a major version, npm stays within the range that the project already asks for.
  const specs = packages.map((name) => {
    const minimum = DRIVER_MINIMUMS.find(({ peer }) => peer === name)
    return minimum ? `${name}@${parseInt(minimum.version)}` : name
  })
  // The flag would take a package out of what the project installs in production.
  return `npm install ${packages.some(isProductionDependency) ? '' : '--save-dev '}${specs.join(' ')}`
}

function isProductionDependency(name: string): boolean {
  try {
    return name in (JSON.parse(readFileSync('package.json', 'utf8')) as { dependencies: object }).dependencies
  } catch {
    return false
  }
}

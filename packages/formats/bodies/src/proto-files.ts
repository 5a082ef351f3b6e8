import { asBuffer, fileError, loadDriver, messageOf, readText, suggestion } from '@thenwise/base/support'
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type * as Protobuf from 'protobufjs'
import type * as ProtoJson from 'protobufjs/ext/protojson.js'
import { stringifyJson } from './json.ts'
import { mapLeaves } from './values.ts'

/** A message type. Values follow Protobuf's JSON mapping. */
export interface ProtoType {
  readonly name: string
  /** Refuses unknown fields and values of the wrong type. */
  encode(value: unknown): Buffer
  decode(bytes: Uint8Array): unknown
}

const driver = <T>(part = ''): T => loadDriver<T>(`protobufjs${part}`, 'Reading a .proto file')

/** `AssemblyName` stands for `ProtoFile` if it names a `.proto` file. */
export function protoFileOf(source: {
  readonly ProtoFile?: string | undefined
  readonly AssemblyName?: string | undefined
}): string | undefined {
  return source.ProtoFile ?? (/\.proto$/i.test(source.AssemblyName ?? '') ? source.AssemblyName : undefined)
}

/** Reads a `.proto` file with its imports, which are sought beside the importing file and in the folders above. */
export function loadProtoFile(file: string): Protobuf.Root {
  const protobuf = driver<typeof Protobuf>()
  const root = new protobuf.Root()
  const seen = new Set<string>()
  const load = (path: string): void => {
    if (seen.has(resolve(path))) return
    seen.add(resolve(path))
    const text = readText(path)
    const { imports = [], weakImports = [] } = inFile(path, () => protobuf.parse(text, root))
    for (const name of [...imports, ...weakImports]) {
      const bundled = protobuf.common.get(name) ?? bundledDescriptor(name)
      if (!bundled) load(findImport(name, path))
      else if (!seen.has(name)) root.addJSON(bundled.nested ?? {})
      seen.add(name)
    }
  }
  load(file)
  inFile(file, () => root.resolveAll())
  return root
}

function bundledDescriptor(name: string): Protobuf.INamespace | undefined {
  return name === 'google/protobuf/descriptor.proto' ? driver('/google/protobuf/descriptor.json') : undefined
}

function findImport(name: string, importer: string): string {
  for (let folder = dirname(resolve(importer)); ; folder = dirname(folder)) {
    if (existsSync(join(folder, name))) return join(folder, name)
    if (folder === dirname(folder)) break
  }
  throw fileError({ file: importer }, `its import "${name}" is not in its folder or one above. Put it there.`)
}

function inFile<T>(file: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    const [, problem = messageOf(error), line] = /^(.*) \(line (\d+)\)$/s.exec(messageOf(error)) ?? []
    throw fileError({ file, line: line === undefined ? undefined : Number(line) }, `${problem}.`)
  }
}

function typesIn(namespace: Protobuf.NamespaceBase): Protobuf.Type[] {
  return namespace.nestedArray.flatMap((part) => [
    ...('fieldsArray' in part ? [part as Protobuf.Type] : []),
    ...('nestedArray' in part ? typesIn(part as Protobuf.Namespace) : []),
  ])
}

/** The name that the type has in generated C#, which plans of the original tool use. */
function csharpName(type: Protobuf.Type): string {
  const namespace: unknown = type.parent?.options?.['csharp_namespace']
  return typeof namespace === 'string' ? `${namespace}.${type.name}` : type.fullName.slice(1)
}

/** Finds a message type by its full name, its C# name, or its short name if only one type has that. */
export function loadProtoType(file: string, name: string): ProtoType {
  const types = typesIn(loadProtoFile(file))
  const loose = (text: string): string => text.replaceAll('_', '').toLowerCase()
  const short = types.filter((type) => type.name === name)
  const found =
    types.find((type) => type.fullName === name || type.fullName === `.${name}`) ??
    types.find((type) => loose(csharpName(type)) === loose(name)) ??
    (short.length === 1 ? short[0] : undefined)
  if (found) return protoTypeOf(found)
  const names = types.map((type) => type.fullName.slice(1))
  throw fileError({ file }, `it has no message "${name}".${suggestion(name, names)}`)
}

export function protoTypeOf(type: Protobuf.Type): ProtoType {
  const mapping = driver<typeof ProtoJson>('/ext/protojson.js')
  return {
    name: type.fullName.slice(1),
    encode(value) {
      const plain: unknown = JSON.parse(stringifyJson(mapLeaves(value, asJsonText)))
      return asBuffer(type.encode(mapping.fromJson(type, plain)).finish())
    },
    decode: (bytes) => mapping.toJson(type, type.decode(bytes)) as unknown,
  }
}

/** The JSON mapping writes 64-bit integers, NaN and the infinities as text. */
function asJsonText(leaf: unknown): unknown {
  return typeof leaf === 'bigint' || (typeof leaf === 'number' && !Number.isFinite(leaf)) ? String(leaf) : leaf
}

import { formatStatus, HttpClient } from '@thenwise/http'
import { codeOf, decodeText, fileError, messageOf, readText } from '@thenwise/support'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { branch, toLayer, type Branch } from './layers.ts'
import { LIMITS } from './limits.ts'
import { parseYaml } from './yaml-reader.ts'

export function isUrl(file: string): boolean {
  return /^https?:\/\//i.test(file)
}

export async function readLayer(file: string): Promise<Branch> {
  const layer = toLayer(parseYaml(isUrl(file) ? await download(file) : readText(file, LIMITS.fileBytes), file))
  if (layer.kind === 'scalar' && layer.value === null) return branch({ file })
  if (layer.kind === 'branch' && !layer.list) return { ...layer, place: { file } }
  throw fileError(layer.place, 'the top level must be a map of sections, as in "Name: value".')
}

async function download(url: string): Promise<string> {
  const response = await new HttpClient({ maxResponseBytes: LIMITS.fileBytes }).send({ path: url })
  if (!response.ok) throw fileError({ file: url }, `the server answered ${formatStatus(response.status)}.`)
  return decodeText(response.bytes, url)
}

/** The paths of a folder's files, relative to it and with `/`. Hidden files and those that systems leave are not listed. */
export function listFiles(folder: string, { recursive }: { recursive: boolean }): string[] {
  try {
    return readdirSync(folder, { recursive, encoding: 'utf8' })
      .map((name) => name.replaceAll('\\', '/'))
      .filter(
        (name) =>
          !/(?:^|\/)(?:\.|(?:Thumbs\.db|desktop\.ini)$)|~$/i.test(name) && statSync(join(folder, name)).isFile(),
      )
      .sort()
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR' && existsSync(folder))
      throw fileError({ file: folder }, 'it is a file. Name a folder.')
    const missing = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR'
    throw fileError({ file: folder }, missing ? 'there is no such folder. Check the path.' : messageOf(error))
  }
}

export function yamlFilesIn(folder: string): string[] {
  const names = listFiles(folder, { recursive: false }).filter((name) => /\.ya?ml$/i.test(name))
  if (names.length === 0) throw fileError({ file: folder }, 'it holds no .yaml or .yml file. Check the path.')
  return names
    .sort((a, b) => Number(a.toUpperCase() > b.toUpperCase()) - Number(a.toUpperCase() < b.toUpperCase()))
    .map((name) => join(folder, name))
}

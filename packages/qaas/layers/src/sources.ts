import { decodeText, fileError, readText } from '@thenwise/base/support'
import { listFiles } from '@thenwise/base/system'
import { LIMITS, parseYaml } from '@thenwise/formats/yaml'
import { formatStatus, HttpClient } from '@thenwise/technologies/http'
import { join } from 'node:path'
import { branch, toLayer, type Branch } from './layers.ts'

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

export function yamlFilesIn(folder: string): string[] {
  const names = listFiles(folder, { recursive: false }).filter((name) => /\.ya?ml$/i.test(name))
  if (names.length === 0) throw fileError({ file: folder }, 'it holds no .yaml or .yml file. Check the path.')
  return names
    .sort((a, b) => Number(a.toUpperCase() > b.toUpperCase()) - Number(a.toUpperCase() < b.toUpperCase()))
    .map((name) => join(folder, name))
}

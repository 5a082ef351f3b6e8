import { badInput, fileError, messageOf, suggestion } from '@thenwise/base/support'
import { listFiles } from '@thenwise/base/system'
import { isUrl } from '@thenwise/qaas/layers'
import { relative, resolve } from 'node:path'
import type { Invocation } from './command-line.ts'

/** The cases to run, as paths from the working directory; or one `undefined` for a plan without cases. */
export function casesOf(invocation: Invocation): (string | undefined)[] {
  const { cases: folder, casesNames = [], casesNamesIgnore = [], casesNamePatternsIgnore = [] } = invocation
  if (folder === undefined) {
    if (casesNames.length > 0) throw badInput('--cases-names needs the folder of cases: add -c FOLDER.')
    return [undefined]
  }
  if (isUrl(folder))
    throw fileError({ file: folder }, 'cases from Artifactory are not supported. Download them to a folder.')
  const all = listFiles(folder, { recursive: true }).map((name) => caseName(resolve(folder, name)))
  if (all.length === 0) throw fileError({ file: folder }, 'it holds no case files.')
  const wanted = casesNames.map(caseName)
  const unknown = wanted.find((name) => !all.includes(name))
  if (unknown !== undefined) throw badInput(`There is no case "${unknown}".${suggestion(unknown, all)}`)

  const ignored = casesNamesIgnore.map(caseName)
  const patterns = casesNamePatternsIgnore.map(patternOf)
  const kept = all.filter(
    (name) =>
      (wanted.length === 0 || wanted.includes(name)) &&
      !ignored.includes(name) &&
      !patterns.some((pattern) => pattern.test(name)),
  )
  if (kept.length === 0) throw badInput('The filters leave no case to run.')
  return kept
}

function caseName(path: string): string {
  return relative('.', path.replaceAll('\\', '/')).replaceAll('\\', '/')
}

function patternOf(text: string): RegExp {
  try {
    return new RegExp(text)
  } catch (error) {
    throw badInput(`--cases-name-patterns-ignore: ${messageOf(error)}.`)
  }
}

import { isWithin } from '@thenwise/base/config'
import { dirname, posix, relative, resolve, sep } from 'node:path'
import { NOT_SOURCE, type Project } from './project.ts'
import type { Survey } from './survey.ts'

const MAX_OF_A_KIND = 6
/** What marks a test's name, such as `.spec` or `_test`. */
const MARK = /(?:\.[\w-]+|[_-](?:test|spec))(?=\.[^./]+$)/

/** New paths for the starter that look like the runner's tests, or like its patterns. The likeliest come first. */
export function lookAlikes(
  project: Project,
  { runnable, roots, globs }: Survey,
  extensions: readonly string[],
): string[] {
  const inProject = (folders: readonly string[]): string[] =>
    folders
      .filter((folder) => isWithin(project.folder, folder))
      .map((folder) => relative(project.folder, folder).replaceAll(sep, '/'))
      .filter((folder) => !folder.split('/').some((name) => NOT_SOURCE.test(name)))
  const underRoots = (names: readonly string[]): string[] =>
    inProject(roots.flatMap((root) => names.map((name) => resolve(root, name))))

  const tests = [...runnable].sort((first, second) => first.length - second.length || first.localeCompare(second))
  const fixedStarts = globs.map((glob) => glob.replace(/[^/]*(?:[*?{([].*)?$/, '')).filter(Boolean)
  const folders = new Set([
    ...few(inProject(tests.map((test) => dirname(test)))),
    ...few(underRoots(fixedStarts)),
    ...few(underRoots(['tests', 'test', '__tests__', 'src'])),
  ])
  const marks = new Set([...few([...tests, ...globs].flatMap((name) => MARK.exec(name) ?? [])), '.test', '.spec'])
  const stems = [...folders].flatMap((folder) => [...marks].map((mark) => posix.join(folder, `greeter${mark}`)))
  return extensions
    .flatMap((extension) => stems.map((stem) => `${stem}.${extension}`))
    .filter((file) => !project.has(file))
}

function few(values: readonly string[]): string[] {
  return [...new Set(values)].slice(0, MAX_OF_A_KIND)
}

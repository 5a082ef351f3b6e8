import { readdirSync } from 'node:fs'
import { join } from 'node:path'

/** The groups of packages/, from the top. Two in one row do not import each other. */
export const LAYERS = [['thenwise'], ['hosts'], ['qaas', 'itp'], ['technologies'], ['formats'], ['engine'], ['base']]

export const layerOf = (group) => LAYERS.findIndex((layer) => layer.includes(group))

/** Such as `base/support`. The group `thenwise` is one package. */
export function packagesIn(root) {
  const foldersIn = (path) =>
    readdirSync(join(root, 'packages', path), { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? entry.name : [],
    )
  return foldersIn('.').flatMap((group) =>
    group === 'thenwise' ? group : foldersIn(group).map((name) => `${group}/${name}`),
  )
}

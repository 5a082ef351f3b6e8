import { createHash } from 'node:crypto'

const LONGEST_STEM = 50
const WINDOWS_DEVICE = /^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/i

/** A name that is valid on every system, and cannot be read as a path. */
function safe(name: string): string {
  const stem = name.slice(0, LONGEST_STEM).replace(/[^\w .-]|^[. ]|[. ]$/g, '_')
  return stem === '' || WINDOWS_DEVICE.test(stem) ? `_${stem}` : stem
}

// No safe name has a ~, so these cannot meet a plain one.
function unique(name: string): string {
  return `${safe(name)}~${createHash('sha256').update(name, 'utf16le').digest('hex').slice(0, 16)}`
}

/** A file for each session. They differ also where letter case does not count. */
export function fileNames(sessions: readonly string[]): string[] {
  const folded = sessions.map((name) => name.toLowerCase())
  return sessions.map((name, index) => {
    const hasTwin = folded.indexOf(folded[index]!) !== folded.lastIndexOf(folded[index]!)
    return `${safe(name) === name && !hasTwin ? name : unique(name)}.json`
  })
}

/** The original tool's folder for a case, if that is one name inside the storage. */
export function originalFolder(caseName: string): string | undefined {
  const folder = caseName.replace(/[\\/]/g, '_')
  return /^[. ]*$|[\0:]/.test(folder) || Buffer.byteLength(folder) > 255 ? undefined : folder
}

/** As in the original tool, unless another case or a session's file could have that name too. */
export function caseFolder(caseName: string): string {
  const path = caseName.replaceAll('\\', '/')
  const folder = path.replaceAll('/', '_')
  return safe(folder) === folder && !/_|\.json$/i.test(path) ? folder : unique(path)
}

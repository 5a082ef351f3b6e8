import { isPlainObject, isSecretName, MASK, maskSecrets } from '@thenwise/base/support'
import { stringify } from 'yaml'

/** Effective configuration as YAML that loads again. Secrets are masked unless asked for. */
export function printTemplate(
  value: unknown,
  { showSecrets = false }: { showSecrets?: boolean | undefined } = {},
): string {
  const printable = (node: unknown, key: string): unknown => {
    if (Array.isArray(node)) return node.map((item) => printable(item, key))
    if (isPlainObject(node)) {
      const entries = Object.entries(node).filter(([, child]) => child !== undefined && typeof child !== 'function')
      return Object.fromEntries(entries.map(([name, child]) => [name, printable(child, name)]))
    }
    if (!showSecrets && isSecretName(key) && (typeof node === 'string' || typeof node === 'number')) return MASK
    return typeof node === 'string' ? (showSecrets ? node : maskSecrets(node)).replaceAll('${', () => '$${') : node
  }
  return stringify(printable(value, ''), { aliasDuplicateObjects: false, lineWidth: 0 })
}

const OURS = new Set(['steps', 'tests', 'configuration'])

/**
 * Vitest reads a function's fixtures from its text, and refuses ours in `beforeAll`.
 * Gives a text that asks only for the others, or nothing if the function asks for none of ours.
 */
export function withoutOurFixtures(source: string): string | undefined {
  const names = destructuredBy(source)
  if (!names.some((name) => OURS.has(name))) return undefined
  return `({ ${names.filter((name) => !OURS.has(name)).join(', ')} }) => {}`
}

function destructuredBy(source: string): string[] {
  let rest = /^[^(=]*\(\s*\{(.*)/s.exec(source.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, ''))?.[1] ?? ''
  const innermost = /\{[^{}[\]()]*\}|\[[^{}[\]()]*\]|\([^{}[\]()]*\)/
  while (/^[^}]*[{[(]/.test(rest) && innermost.test(rest)) rest = rest.replace(innermost, '')
  return rest
    .split('}', 1)[0]!
    .split(',')
    .flatMap((property) => /^\s*([\w$]+)/.exec(property)?.[1] ?? [])
}

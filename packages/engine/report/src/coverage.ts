import { count } from '@thenwise/base/support'

interface StoredOperation {
  readonly name: string
  readonly statuses: readonly string[]
  /** Those of its statuses that a test got. Left out if no test reached the operation at all. */
  readonly reached?: readonly string[]
}

/** An API's document, and how much of it the tests reached. */
export interface StoredContract {
  readonly file: string
  readonly operations: readonly StoredOperation[]
}

/** One contract for each file, with all that any of these lists or has reached. */
export function mergeContracts(contracts: readonly StoredContract[]): { contracts?: StoredContract[] } {
  const files = new Map<string, Map<string, StoredOperation>>()
  const union = (a: readonly string[] = [], b: readonly string[] = []): string[] => [...new Set([...a, ...b])]
  for (const { file, operations } of contracts) {
    const known = files.get(file) ?? new Map<string, StoredOperation>()
    files.set(file, known)
    for (const { name, statuses, reached } of operations) {
      const before = known.get(name)
      const got = (before?.reached ?? reached) && { reached: union(before?.reached, reached) }
      known.set(name, { name, statuses: union(before?.statuses, statuses), ...got })
    }
  }
  const merged = [...files.keys()].sort().map((file) => ({ file, operations: [...files.get(file)!.values()] }))
  return merged.length > 0 ? { contracts: merged } : {}
}

export function coverageLine({ file, operations }: StoredContract): string {
  const reached = operations.filter((operation) => operation.reached)
  const got = operations.flatMap((operation) => operation.reached ?? [])
  const statuses = count(operations.flatMap((operation) => operation.statuses).length, 'status', 'statuses')
  return `Contract ${file}: reached ${reached.length} of ${count(operations.length, 'operation')} and ${got.length} of ${statuses}`
}

/**
 * Gives each item a row of its own, moving earlier items where that makes room. Returns an item that cannot have one.
 * Close to linear when both lists come in a similar order.
 */
export function firstUnmatched<TItem, TRow>(
  items: readonly TItem[],
  rows: readonly TRow[],
  fits: (item: TItem, row: TRow) => boolean,
): TItem | undefined {
  const holders = new Map<TRow, TItem>()
  // The next row to try is the last, which is cheap to remove.
  const free = rows.toReversed()

  interface Move {
    readonly item: TItem
    /** The row that this item would give up, and the move that would take it. */
    readonly vacates?: { readonly row: TRow; readonly to: Move }
  }

  function place(newcomer: TItem): boolean {
    const moves: Move[] = [{ item: newcomer }]
    let unvisited: Set<TRow> | undefined
    for (const move of moves) {
      const index = free.findLastIndex((row) => fits(move.item, row))
      if (index >= 0) {
        holders.set(free.splice(index, 1)[0]!, move.item)
        for (let step = move.vacates; step; step = step.to.vacates) holders.set(step.row, step.to.item)
        return true
      }
      for (const row of (unvisited ??= new Set(holders.keys()))) {
        if (!fits(move.item, row)) continue
        unvisited.delete(row)
        moves.push({ item: holders.get(row)!, vacates: { row, to: move } })
      }
    }
    return false
  }

  return items.find((item) => !place(item))
}

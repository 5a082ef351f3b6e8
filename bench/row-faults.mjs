import { inspect } from 'node:util'

// A time or a rate. A goal in any other unit is judged, so a new case cannot forget to ask for that.
const SPEED_UNIT = /^[nµm]?s\b|(?:\/s|a second)$/

/** What `--check` finds wrong with the rows of a case. */
export function rowFaults(rows) {
  if (!Array.isArray(rows) || rows.length === 0) return ['It gave no rows.']
  return rows.flatMap((row) => {
    if (!isWellFormed(row)) return `A row is malformed: ${inspect(row, { breakLength: Infinity })}`
    const { work, beside, unit, ours, theirs, goal, met } = row
    if (SPEED_UNIT.test(unit)) return ours > 0 && theirs > 0 ? [] : `${work}, beside ${beside}: a side did no work.`
    return met ? [] : `${work}: the goal "${goal}" is not met, with ${ours} beside ${theirs} (${beside}).`
  })
}

function isWellFormed(row) {
  const { work, beside, unit, ours, theirs, ratio, goal, met } = row ?? {}
  return (
    [work, beside, goal].every((words) => typeof words === 'string' && words !== '') &&
    [ours, theirs, ratio].every(Number.isFinite) &&
    typeof unit === 'string' &&
    typeof met === 'boolean'
  )
}

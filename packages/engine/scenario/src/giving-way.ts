/** A static list of a library class's members that a user's class may have had first. In a combination, theirs wins. */
export const GIVING_WAY: unique symbol = Symbol.for('thenwise.givingWay')

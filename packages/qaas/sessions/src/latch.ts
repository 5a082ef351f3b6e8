/** Something that happens once. */
export class Latch {
  open!: () => void
  readonly opened: Promise<void> = new Promise((resolve) => (this.open = resolve))
}

import { checkMilliseconds, suggestion, ThenwiseError } from '@thenwise/base/support'
import type { Problems } from '@thenwise/formats/yaml'
import type { Stub } from './stubs.ts'
import type { Direction, InputOutputState } from './wire.ts'

/** One route, RPC or socket behaviour, with the stub that it uses now. */
export interface Action<TStub extends Stub | undefined = Stub | undefined> {
  readonly name: string | undefined
  stub: TStub
  /** Sockets only. */
  readonly trigger?: (timeoutMs: number) => void
}

/** The actions of all servers, and the stubs that they can be given. */
export class Actions {
  readonly #stubs: ReadonlyMap<string, Stub>
  readonly #problems: Problems
  readonly #named = new Map<string, Action>()
  readonly #directions = new Set<Direction>()

  constructor(stubs: ReadonlyMap<string, Stub>, problems: Problems) {
    this.#stubs = stubs
    this.#problems = problems
  }

  get inputOutputState(): InputOutputState {
    if (this.#directions.size === 2) return 'BothInputOutput'
    if (this.#directions.has('input')) return 'OnlyInput'
    return this.#directions.has('output') ? 'OnlyOutput' : 'NoInputOutput'
  }

  carry(...directions: Direction[]): void {
    for (const direction of directions) this.#directions.add(direction)
  }

  /** The stub that `entry[key]` names, if it names one. An unknown name is a problem. */
  stubOf<K extends string>(entry: { readonly [key in K]?: string | undefined }, key: K): Stub | undefined {
    const name = entry[key]
    if (name === undefined) return undefined
    const stub = this.#stubs.get(name.toLowerCase())
    if (!stub) this.#problems.add(entry, key, `there is no stub "${name}".${this.#suggestStub(name)}`)
    return stub
  }

  add<T extends Action>(entry: object, action: T): T {
    const key = action.name?.toLowerCase()
    if (key === undefined) return action
    if (this.#named.has(key)) this.#problems.add(entry, 'Name', `another action is named "${action.name}". Rename one.`)
    this.#named.set(key, action)
    return action
  }

  named(name: string): Action {
    const action = this.#named.get(name.toLowerCase())
    if (action) return action
    const names = [...this.#named.values()].map((known) => known.name!)
    throw new ThenwiseError(`There is no action "${name}".${suggestion(name, names)}`)
  }

  changeStub(actionName: string, stubName: string): void {
    const action = this.named(actionName)
    const stub = this.#stubs.get(stubName.toLowerCase())
    if (!stub) throw new ThenwiseError(`There is no stub "${stubName}".${this.#suggestStub(stubName)}`)
    action.stub = stub
  }

  trigger(actionName: string, timeoutMs: number): void {
    const { trigger } = this.named(actionName)
    if (!trigger) throw new ThenwiseError(`"${actionName}" answers requests. Only a socket action can be triggered.`)
    trigger(checkMilliseconds('timeoutMs', timeoutMs))
  }

  #suggestStub(name: string): string {
    return suggestion(
      name,
      [...this.#stubs.values()].map((stub) => stub.name),
    )
  }
}

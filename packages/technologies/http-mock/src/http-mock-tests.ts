import { BaseConfiguration } from '@thenwise/base/config'
import { AbstractTestsBase, DEFAULTS, GenericSteps, type Defaults } from '@thenwise/engine/scenario'
import { HttpMocker } from './http-mocker.ts'

/** Tests with a mocker each. A request that it cannot answer fails the test. */
export abstract class HttpMockTests<
  TSteps extends GenericSteps = GenericSteps,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [{ stepsType: GenericSteps, configurationType: BaseConfiguration }]

  /** This test's mocker. Override the field to give it options. */
  readonly httpMock: HttpMocker = new HttpMocker()

  /** Starts the mocker. */
  override async setup(): Promise<void> {
    await super.setup()
    this.httpMock.start()
  }
}

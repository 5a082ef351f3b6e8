export { ANY, HttpMocker, HttpMockTests, MockException, NoMockAddress } from '@thenwise/technologies/http-mock'
export type {
  HttpMockerOptions,
  JsonEncoder,
  MockBody,
  MockCookies,
  MockRequest,
  MockResponse,
  MockRoute,
  ResponseContext,
  RouteOptions,
  UrlPattern,
} from '@thenwise/technologies/http-mock'

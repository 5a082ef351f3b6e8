export { ANY, HttpMocker, HttpMockTests, MockException, NoMockAddress } from '@thenwise/http-mock'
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
} from '@thenwise/http-mock'

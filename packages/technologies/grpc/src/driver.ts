import type * as GrpcJs from '@grpc/grpc-js'
import { loadDriver } from '@thenwise/base/support'

export function grpcDriver(neededFor: 'gRPC' | 'A gRPC server' = 'gRPC'): typeof GrpcJs {
  return loadDriver<typeof GrpcJs>('@grpc/grpc-js', neededFor, ['@grpc/grpc-js', 'protobufjs'])
}

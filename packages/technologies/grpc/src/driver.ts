import type * as GrpcJs from '@grpc/grpc-js'
import { loadDriver } from '@thenwise/base/support'

export function grpcDriver(): typeof GrpcJs {
  return loadDriver<typeof GrpcJs>('@grpc/grpc-js', 'gRPC', '@grpc/grpc-js protobufjs')
}

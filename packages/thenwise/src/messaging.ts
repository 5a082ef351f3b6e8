export {
  asBytes,
  asJson,
  asText,
  defineProtocol,
  hasContent,
  Message,
  MessagingSteps,
  MessagingTests,
} from '@thenwise/technologies/messaging'
export type {
  Codec,
  HandlerOptions,
  MessageHandler,
  MessageMetadata,
  Outgoing,
  Pace,
  Protocol,
  ProtocolContext,
  ProtocolRole,
  PublishOptions,
  Receiver,
  Transport,
} from '@thenwise/technologies/messaging'

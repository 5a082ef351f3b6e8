export { asBytes, asJson, asText, hasContent, Message, MessagingSteps } from '@thenwise/messaging'
export type {
  Codec,
  HandlerOptions,
  MessageHandler,
  MessageMetadata,
  Outgoing,
  Pace,
  PublishOptions,
} from '@thenwise/messaging'

export { asBytes, asJson, asText, hasContent, Message, MessagingSteps } from '@thenwise/technologies/messaging'
export type {
  Codec,
  HandlerOptions,
  MessageHandler,
  MessageMetadata,
  Outgoing,
  Pace,
  PublishOptions,
} from '@thenwise/technologies/messaging'

/** One way to write a value as bytes. `origin` names the file or body in errors. */
export interface Format {
  decode(bytes: Buffer, origin: string): unknown
  encode(value: unknown, origin: string): Buffer
  /** What goes out for a body that is bytes already, such as a file's. */
  encodeBytes(bytes: Buffer, origin: string): Buffer
}

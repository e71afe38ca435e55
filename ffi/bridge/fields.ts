/** What an option or a field can hold. `undefined` leaves a field out, and unsets an option's text. */
export type NativeValue = string | number | bigint | boolean | undefined;

/** The arguments of a command, or a format. */
export type Fields = Readonly<Record<string, NativeValue>>;

/** The ABI's "no time". */
export const NO_TIME = -(2n ** 63n);

/** Fields in the ABI's text form. */
export function formatFields(fields: Fields): string {
  const escape = (text: string) => text.replace(/[\\;=]/g, "\\$&");
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${escape(key)}=${escape(String(value))}`)
    .join(";");
}

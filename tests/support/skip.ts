/** Starts the lines from which the runner learns why tests were skipped. */
export const SKIP_MARKER = "# skipping: ";

/**
 * A value for a test's `skip` option: `test("…", { skip: skipUnless(hasDisc, "no disc") }, …)`.
 * Neither runtime reports a skip's reason, so this prints it.
 */
export function skipUnless(condition: unknown, reason: string): string | false {
  if (condition) return false;
  console.log(SKIP_MARKER + reason);
  return reason;
}
